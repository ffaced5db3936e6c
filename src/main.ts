#!/usr/bin/env node
import { createProgram } from './cli/program.js';
import { loadEnvFile } from './platform/config/config.js';
import { StartupError } from './platform/startup-error.js';

try {
  loadEnvFile();
  await createProgram().parseAsync();
} catch (error) {
  // Never the whole object: a database error carries its query's parameters.
  const { message, stack } = error as Error;
  console.error(error instanceof StartupError ? message : stack);
  process.exit(1);
}
