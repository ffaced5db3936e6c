#!/usr/bin/env node
import { Command } from 'commander';
import { loadEnvFile } from './platform/config/config.js';
import { StartupError } from './platform/startup-error.js';

const program = new Command('pathgate').description(
  'Decides who may read and write private files.',
);

program
  .command('serve')
  .description('run the server; its settings come from the environment and .env')
  .action(async () => (await import('./cli/serve.js')).serve());

try {
  loadEnvFile();
  await program.parseAsync();
} catch (error) {
  console.error(
    error instanceof StartupError ? error.message : error instanceof Error ? error.stack : error,
  );
  process.exit(1);
}
