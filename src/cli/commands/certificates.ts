import type { Command } from 'commander';
import type { CertificateResponse } from '../../certificates/certificates.dto.js';
import { ApiError } from '../../policy/errors.js';
import { segment } from '../client/api-client.js';
import { apiCommand } from '../client/client-command.js';
import { CommandFailure, EXIT, usageFailure } from '../client/failures.js';
import { json, readBytes } from '../client/option-values.js';
import { fields, table } from '../client/output.js';

export function addCertificateCommands(program: Command): void {
  const certificates = program
    .command('certificates')
    .description("manage the public keys that verify an account's JWTs");

  apiCommand(certificates.command('list').description('list the certificates'), async (api) =>
    table(await api.listAll<CertificateResponse>(`${api.accountRoute()}/certificates`), {
      ID: ({ id }) => id,
      NAME: ({ name }) => name,
      ALGORITHM: ({ algorithm }) => algorithm,
      KID: ({ kid }) => kid,
      EXPIRES: ({ expiresAt }) => expiresAt,
    }),
  );

  apiCommand<{ expiresAt?: string }>(
    certificates
      .command('add <file>')
      .description('upload a public key; "-" reads standard input')
      .option('--name <name>', 'a label for people')
      .option('--kid <kid>', 'the thumbprint by default')
      .option('--issuer <iss>', "what a token's iss must be")
      .option('--audience <aud>', "what a token's aud must include")
      .option('--max-access <json>', 'a ceiling on its tokens, or @file', json)
      .option('--default-access <json>', 'for tokens with no access claim, or @file', json)
      .option('--expires-at <time>', 'ISO 8601'),
    async (api, options, file) => {
      const { pem, expiresAt: own } = await readPublicKey(file);
      const isSooner =
        options.expiresAt !== undefined && !(own && own < new Date(options.expiresAt));
      const request = { ...options, publicKey: pem, expiresAt: isSooner ? options.expiresAt : own };
      const certificate = await api.post<CertificateResponse>('certificates', request);
      return fields(certificate, { ...(certificate as object), publicKey: undefined });
    },
  );

  apiCommand(
    certificates
      .command('revoke <id>')
      .description('revoke one, and so its tokens and their links'),
    async (api, _, id) => {
      await api.call('DELETE', `${api.accountRoute()}/certificates/${segment(id)}`);
      return { data: { id }, text: `Revoked certificate ${id}.` };
    },
  );
}

/** Parses the key locally, so that a private key given by mistake never leaves this machine. */
async function readPublicKey(file: string): Promise<{ pem: string; expiresAt?: Date }> {
  const { parsePublicKey } = await import('../../certificates/public-key-file.js');
  try {
    return parsePublicKey(readBytes(file));
  } catch (error) {
    if (!(error instanceof ApiError)) throw usageFailure((error as Error).message);
    throw new CommandFailure(EXIT.refused, { code: error.code, message: error.message });
  }
}
