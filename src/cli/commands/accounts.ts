import { Option, type Command } from 'commander';
import type { AccountResponse, NewAccountResponse } from '../../accounts/accounts.dto.js';
import { apiCommand } from '../client/client-command.js';
import { usageFailure } from '../client/failures.js';
import { json } from '../client/option-values.js';
import { fields, formatBytes, table } from '../client/output.js';

const SETTINGS_HELP = 'such as \'{"maxStorageBytes": 1000000000}\', or @file';

export function addAccountCommands(program: Command): void {
  const accounts = program.command('accounts').description('run the tenants (admin key)');

  apiCommand(
    accounts.command('list').description('list the accounts and their usage'),
    async (api) =>
      table(await api.listAll<AccountResponse>('/v2/accounts'), {
        ID: ({ id }) => id,
        NAME: ({ name }) => name,
        STATUS: ({ status }) => status,
        FILES: ({ usage }) => usage.files,
        SIZE: ({ usage }) => formatBytes(usage.bytes),
      }),
  );

  apiCommand<object>(
    accounts
      .command('create <name>')
      .description('create an account; its first secret key is shown only now')
      .option('--id <id>', '7 base58 characters; random by default')
      .option('--settings <json>', SETTINGS_HELP, json),
    async (api, options, name) => {
      const account = await api.call<NewAccountResponse>('POST', '/v2/accounts', {
        name,
        ...options,
      });
      const { id: keyId, key, secureUrlKey, jwtSecret } = account.apiKey;
      return fields(account, { id: account.id, name, keyId, key, secureUrlKey, jwtSecret });
    },
  );

  apiCommand(
    accounts.command('show [id]').description("show an account's settings and usage"),
    async (api, _, id) => fields(await api.call<AccountResponse>('GET', api.accountRoute(id))),
  );

  apiCommand<object>(
    accounts
      .command('update <id>')
      .description('rename or suspend an account, or set its limits and domains')
      .option('--name <name>', 'a new name')
      .addOption(
        new Option('--status <status>', 'a suspended account refuses every credential').choices([
          'active',
          'suspended',
        ]),
      )
      .option('--settings <json>', SETTINGS_HELP, json)
      .option('--domains <list>', 'comma-separated; empty removes them all', (list) =>
        list.split(',').filter(Boolean),
      ),
    async (api, changes, id) =>
      fields(await api.call<AccountResponse>('PATCH', api.accountRoute(id), changes)),
  );

  apiCommand<{ yes?: true }>(
    accounts
      .command('delete <id>')
      .description('delete an account and all its files')
      .option('--yes', 'confirm it'),
    async (api, { yes }, id) => {
      if (!yes)
        throw usageFailure(
          'This deletes the account and all its files for good. Add --yes to go on.',
        );
      await api.call('DELETE', api.accountRoute(id));
      return { data: { id }, text: `Deleted account ${id}.` };
    },
  );
}
