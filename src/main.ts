#!/usr/bin/env node
import { createProgram } from './cli/program.js';
import { loadEnvFile } from './platform/config/config.js';
import { describeFailure } from './platform/errors/startup-error.js';

try {
  loadEnvFile();
  await createProgram().parseAsync();
} catch (error) {
  console.error(describeFailure(error));
  process.exit(1);
}
