// The real server with two more routes: one that declares no rule, and one that lists all routes.
import { Get, Req } from '@nestjs/common';
import { Requires } from '../../dist/authorization/access.decorators.js';
import { HealthController } from '../../dist/server/health.controller.js';

const { prototype } = HealthController;

function addRoute(name, handler, ...decorators) {
  prototype[name] = handler;
  Req()(prototype, name, 0);
  const descriptor = Object.getOwnPropertyDescriptor(prototype, name);
  for (const decorate of [Get(name), ...decorators]) decorate(prototype, name, descriptor);
}

function listRoutes({ app }) {
  return app.router.stack.flatMap(({ route }) =>
    Object.keys(route?.methods ?? {}).map((method) => ({ method, path: route.path })),
  );
}

addRoute('undeclared', () => ({ reached: true }));
addRoute('routes', listRoutes, Requires('open'));

await import('../../dist/main.js');
