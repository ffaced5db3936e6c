import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { startServer } from '../support/server.js';
import { clockAt, WRITTEN_AT } from './clock.js';

const HERE = fileURLToPath(new URL('.', import.meta.url));

/** Links are made for this address. Requests name it in `Host`, and go to a server on loopback. */
const PUBLIC_URL = 'https://files.example.com';

/** One for each folder that record.js has filled. */
export function listReleases() {
  return readdirSync(HERE)
    .filter((name) => /^format-\d+$/.test(name))
    .map((name) => {
      const folder = join(HERE, name);
      const read = (file) => JSON.parse(readFileSync(join(folder, file), 'utf8'));
      return {
        name,
        folder,
        manifest: read('manifest.json'),
        openapi: read('openapi.json'),
        interfaces: read('interfaces.json'),
      };
    });
}

/** Has the release in `checkout` fill a new data folder, as the populate.js in `folder` directs. */
export async function writeDataFolder(checkout, folder, DATA_DIR) {
  const { populate } = await import(join(folder, 'populate.js'));
  const server = await startServer(
    { DATA_DIR, DATABASE_URL: '', ADMIN_KEY: '', PUBLIC_URL, ...clockAt(WRITTEN_AT) },
    join(checkout, 'dist/main.js'),
  );
  try {
    const keyIn = (name) => readFileSync(join(DATA_DIR, name), 'utf8').trim();
    const settings = { PUBLIC_URL, ADMIN_KEY: keyIn('admin.key'), MASTER_KEY: keyIn('master.key') };
    const openapi = await (await fetch(`${server.url}/openapi.json`)).json();
    return { settings, checks: await populate(server, settings), openapi };
  } finally {
    await server.stop();
  }
}
