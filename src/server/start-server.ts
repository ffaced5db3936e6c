import type { INestApplication } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { AppModule } from '../app.module.js';
import type { Config } from '../platform/config/config.js';
import { StartupError } from '../platform/errors/startup-error.js';
import { tuneForServing } from '../platform/v8-flags.js';
import { Connections } from './connections.js';
import { HttpAdapter } from './http-adapter.js';
import { ApiDescription } from './openapi/document.js';
import { RequestDispatcher } from './request-dispatcher.js';

export interface RunningServer {
  /** Waits for transfers to finish, and then closes the database connections. */
  stop(): Promise<void>;
}

async function createApp(config: Config): Promise<INestApplication> {
  const adapter = new HttpAdapter();
  const options = { bodyParser: false, logger: false, abortOnError: false } as const;
  const app = await NestFactory.create(AppModule.with(config), adapter, options);
  adapter.attach(app.get(RequestDispatcher), app.get(Connections));
  app.get(ApiDescription).app = app;
  return app;
}

/** Serves on a database whose schema is up to date. */
export async function startServer(config: Config): Promise<RunningServer> {
  const app = await createApp(config);
  tuneForServing();
  try {
    await app.listen(config.port, config.host);
  } catch (error) {
    await app.close();
    const { syscall, code } = error as NodeJS.ErrnoException;
    if (syscall !== 'listen' && syscall !== 'bind' && syscall !== 'getaddrinfo') throw error;
    throw new StartupError(
      `Cannot listen on ${config.host}:${config.port} (${String(code)}). Set another HOST or PORT.`,
    );
  }
  return {
    async stop() {
      await (app.getHttpAdapter() as HttpAdapter).drain();
      await app.close();
    },
  };
}
