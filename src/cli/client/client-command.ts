import { Option, type Command } from 'commander';
import { ApiClient, type ConnectionOptions } from './api-client.js';
import { CommandFailure, usageFailure } from './failures.js';
import { printable, type Output } from './output.js';

type Handler<Options> = (api: ApiClient, options: Options, ...args: string[]) => Promise<Output>;

export function apiCommand<Options>(command: Command, handler: Handler<Options>): void {
  command
    .optionsGroup('Connection:')
    .addOption(
      new Option('--url <url>', 'the server; by default the one configured here').env(
        'PATHGATE_URL',
      ),
    )
    .addOption(
      new Option(
        '--key <key>',
        "an API key, a JWT or the admin key; by default that server's admin key",
      ).env('PATHGATE_KEY'),
    )
    .addOption(new Option('--account <id>', "by default the key's own").env('PATHGATE_ACCOUNT'))
    .option('--json', 'print the result, or the error, as JSON')
    .configureOutput({
      // The parser stops at the first fault, which may come before it has seen --json.
      outputError: (text) =>
        report(usageFailure(text.replace(/^error: /, '').trim()), process.argv.includes('--json')),
    })
    .action(async () => {
      const { url, key, account, json, ...options } = command.opts<
        ConnectionOptions & { json?: true }
      >();
      try {
        const api = await ApiClient.connect({ url, key, account });
        const { data, text, exitCode } = await handler(api, options as Options, ...command.args);
        console.log(json ? JSON.stringify(data, null, 2) : printable(text));
        process.exitCode = exitCode;
      } catch (failure) {
        if (!(failure instanceof CommandFailure)) throw failure;
        report(failure, json);
        process.exitCode = failure.exitCode;
      }
    });
}

function report({ error }: CommandFailure, asJson = false): void {
  if (asJson) console.log(JSON.stringify({ error }, null, 2));
  else console.error(printable(`${error.code}: ${error.message}`));
}
