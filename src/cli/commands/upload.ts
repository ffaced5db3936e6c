import { basename, resolve } from 'node:path';
import type { Command } from 'commander';
import type { SignatureResponse } from '../../signatures/signature.dto.js';
import type { UploadedFile } from '../../uploads/uploaded-file.dto.js';
import type { ApiClient } from '../client/api-client.js';
import { apiCommand } from '../client/client-command.js';
import { CommandFailure, EXIT, usageFailure } from '../client/failures.js';
import { count, duration, size } from '../client/option-values.js';
import { formatBytes } from '../client/output.js';
import { sendInChunks } from '../upload/chunk-sender.js';
import { LocalFile } from '../upload/local-file.js';
import { ProgressBar } from '../upload/progress-bar.js';
import { SavedLink } from '../upload/saved-link.js';

const MAX_CHUNK_BYTES = 1024 ** 3;
const LINK_TTL_SECONDS = 86_400;

interface UploadOptions {
  type?: string;
  overwrite: boolean;
  chunkSize: number;
  retries: number;
  expiresIn?: number;
}

export function addUploadCommand(program: Command): void {
  apiCommand<UploadOptions>(
    program
      .command('upload')
      .description(
        'upload a file; if it is cut off, the same command resumes it (secret key or JWT)',
      )
      .argument('<file>', 'a file on this machine')
      .argument('[path]', 'its path in the account, or a folder that ends in /; by default /')
      .option('--type <type>', 'its media type; detected by default')
      .option('--no-overwrite', 'refuse if the file exists')
      .option('--chunk-size <size>', 'bytes in a request', size, 8 * 1024 ** 2)
      .option('--retries <count>', 'for each request', count, 6)
      .option(
        '--expires-in <duration>',
        'time to finish in; a day by default, if the account allows',
        duration,
      ),
    async (api, options, source, target = '/') => {
      if (options.chunkSize < 1 || options.chunkSize > MAX_CHUNK_BYTES)
        throw usageFailure('--chunk-size must be 1B to 1GiB.');
      const path = target.endsWith('/') ? target + basename(source) : target;
      const file = await LocalFile.open(source);
      const saved = new SavedLink([
        api.url,
        api.accountRoute(),
        path,
        resolve(source),
        file.size,
        file.modifiedAt,
        options.overwrite,
        options.type,
      ]);
      const stored = await resumeOrStart(
        saved,
        () => signUpload(api, path, options),
        (link) => transfer(file, link, options),
      ).finally(() => file.close());
      return {
        data: stored,
        text: `Uploaded ${stored.path} (${formatBytes(stored.filesize)}, ${stored.type}).`,
      };
    },
  );
}

/** A saved link that has expired or was revoked is replaced, and the upload starts over. */
async function resumeOrStart(
  saved: SavedLink,
  sign: () => Promise<string>,
  send: (link: string) => Promise<UploadedFile>,
): Promise<UploadedFile> {
  const earlier = await saved.read();
  const link = earlier ?? (await sign());
  if (!earlier) await saved.write(link);
  try {
    const stored = await send(link);
    await saved.remove();
    return stored;
  } catch (failure) {
    if (!(failure instanceof CommandFailure) || failure.exitCode === EXIT.unavailable)
      throw failure;
    await saved.remove();
    if (!earlier || (await saved.read())) throw failure;
    return resumeOrStart(saved, sign, send);
  }
}

/** `maxUses` makes the link unique, so two uploads to one path never share chunks. */
async function signUpload(
  api: ApiClient,
  filename: string,
  { overwrite, expiresIn }: UploadOptions,
): Promise<string> {
  // `roundTo` is capped at the account's maxLinkTtl, whereas a longer `expiresIn` is refused.
  const lifetime = expiresIn
    ? { expiresIn }
    : { roundTo: Math.ceil(Date.now() / 1000) + LINK_TTL_SECONDS };
  const request = {
    filename,
    method: 'put',
    maxUses: 1,
    overwrite: overwrite ? undefined : false,
    ...lifetime,
  };
  return (await api.post<SignatureResponse>('signatures', request)).url;
}

function transfer(
  file: LocalFile,
  link: string,
  { type, chunkSize, retries }: UploadOptions,
): Promise<UploadedFile> {
  const bar = new ProgressBar(file.size);
  return sendInChunks({
    link,
    size: file.size,
    type,
    chunkSize,
    retries,
    read: (start, end) => file.read(start, end),
    onProgress: (bytes) => bar.show(bytes),
  }).finally(() => bar.clear());
}
