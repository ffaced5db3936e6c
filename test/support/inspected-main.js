// The real server with three more routes: one that declares no rule, one that lists all routes, and
// one that stands for a route added later, whose handler checks nothing itself.
import { Get, Post, Req } from '@nestjs/common';
import { Requires } from '../../dist/authorization/access.decorators.js';
import { HealthController } from '../../dist/server/health.controller.js';

const { prototype } = HealthController;

function addRoute(name, handler, ...decorators) {
  prototype[name] = handler;
  Req()(prototype, name, 0);
  const descriptor = Object.getOwnPropertyDescriptor(prototype, name);
  for (const decorate of decorators) decorate(prototype, name, descriptor);
}

function listRoutes({ app }) {
  return app.router.stack.flatMap(({ route }) =>
    Object.keys(route?.methods ?? {}).map((method) => ({ method, path: route.path })),
  );
}

addRoute('undeclared', () => ({ reached: true }), Get('undeclared'));
addRoute('routes', listRoutes, Get('routes'), Requires('open'));
addRoute('added', () => ({ reached: true }), Post('added'), Requires('manager'));

await import('../../dist/main.js');
