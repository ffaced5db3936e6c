// What the cases with small requests share: a 16 KiB file, nginx serving it, and Pathgate too.
import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { secureLink } from '../baselines/nginx.js';
import { load } from '../rig/clients.js';

export const FOLDER = '/media';
export const PATH = `${FOLDER}/clip.bin`;
export const CONTENT = randomBytes(8 * 1024).toString('hex');

export const bearer = (credential) => ({ Authorization: `Bearer ${credential}` });
export const downloads = (stage, requests, options) =>
  load(stage, requests, { equals: CONTENT, ...options });

/** A baseline that is faster than wrk can compare bodies. Its body is compared once. */
export async function unhindered(stage, url) {
  assert.equal(await (await fetch(url)).text(), CONTENT);
  return downloads(stage, [{ url }], { statusOnly: true });
}

/** `nginx` is a contender. PostgreSQL is the embedded one, started here so that SQL can reach it. */
export async function serveSmallFile(stage, settings) {
  mkdirSync(join(stage.root, FOLDER));
  writeFileSync(join(stage.root, PATH), CONTENT);
  const nginx = await unhindered(stage, secureLink(await stage.nginx(), PATH));
  const { url: databaseUrl } = await stage.postgres();
  return {
    nginx,
    databaseUrl,
    server: await stage.pathgate({ DATABASE_URL: databaseUrl, ...settings }),
  };
}
