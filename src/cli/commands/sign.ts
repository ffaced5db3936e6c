import { Option, type Command } from 'commander';
import type { SignatureResponse } from '../../signatures/signature.dto.js';
import { apiCommand } from '../client/client-command.js';
import { count, duration, json, repeated, size } from '../client/option-values.js';

interface SignOptions {
  put?: true;
  prefix?: true;
  overwrite: boolean;
  contentType?: string[];
  origin?: string[];
}

export function addSignCommand(program: Command): void {
  apiCommand<SignOptions>(
    program
      .command('sign <path>')
      .description('print a signed link (secret key or JWT)')
      .option('--put', 'a link to upload with')
      .option('--prefix', 'the path is a folder: one link for all below it')
      .option('--expires-in <duration>', 'such as 1h, the default', duration)
      .option(
        '--round-to <duration>',
        'round the expiry up, so that the link can be cached',
        duration,
      )
      .option('--max-uses <count>', 'downloads begun, or uploads completed', count)
      .option('--max-size <size>', 'for --put, such as 10MB', size)
      .option('--content-type <type>', 'for --put, such as image/* (repeatable)', repeated)
      .option('--no-overwrite', 'for --put: refuse if the file exists')
      .option('--origin <origin>', 'works only from this origin (repeatable)', repeated)
      .option('--download-as <name>', 'download as an attachment of this name')
      .option('--slug <slug>', "raw, image or a profile's name")
      .option('--options <json>', 'locked image options, such as \'{"w": 400}\'', json)
      .addOption(
        new Option('--format <format>', "a vendor's format").choices(['sig', 'enc', 'jwt']),
      ),
    async (api, { put, overwrite, contentType, origin, ...rest }, path) => {
      const { data } = await api.post<SignatureResponse>('signatures', {
        ...rest,
        [rest.prefix ? 'folder' : 'filename']: path,
        method: put ? 'put' : 'get',
        overwrite: overwrite ? undefined : false,
        contentTypes: contentType,
        allowedOrigins: origin,
      });
      return { data, text: data.url };
    },
  );
}
