import { verify } from '../backup/verify.js';
import { readSettings } from '../platform/config/config.js';
import { hasTable } from '../platform/database/session.js';
import { hasCluster } from '../platform/embedded-postgres/cluster.js';
import { StartupError } from '../platform/errors/startup-error.js';
import { DamageReport } from './damage-report.js';
import { rethrow, withInstallation } from './maintenance.js';

const NOTHING_HERE =
  'There is no Pathgate here to verify. Set DATA_DIR and DATABASE_URL as the server has them.';

/** Standard output gets the damaged files and nothing else. */
export async function runVerify({ hash = false }: { hash?: boolean }): Promise<void> {
  const settings = readSettings(process.env);
  if (!settings.databaseUrl && !hasCluster(settings.dataDir)) throw new StartupError(NOTHING_HERE);

  const progress = new Progress();
  const damage = new DamageReport((line) => {
    progress.clear();
    console.log(line);
  });
  const checked = await withInstallation(settings, 'read', async ({ client }, store) => {
    if (!(await hasTable(client, 'root_key'))) throw new StartupError(NOTHING_HERE);
    return verify({ client, store, hash, onDamage: damage.add, onProgress: progress.show });
  })
    .catch(rethrow)
    .finally(() => progress.clear());

  const what = hash ? 'size and SHA-256' : 'size';
  console.error(`Checked the ${what} of ${checked.toLocaleString('en')} files and staged pieces.`);
  damage.assertNone('Copy their blobs back from a backup, or upload or delete them.');
}

/** Redraws one line of a terminal. Anywhere else it writes a new line, less often. */
class Progress {
  private dueAt = 0;

  readonly show = (checked: number, total: number): void => {
    const { isTTY } = process.stderr;
    if (performance.now() < this.dueAt) return;
    this.dueAt = performance.now() + (isTTY ? 100 : 10_000);
    const counts = `${checked.toLocaleString('en')} of ${total.toLocaleString('en')}`;
    const line = `Checking: ${counts} (${Math.floor((100 * checked) / total)}%)`;
    process.stderr.write(isTTY ? `\r${line}\x1b[K` : `${line}\n`);
  };

  clear(): void {
    if (process.stderr.isTTY) process.stderr.write('\r\x1b[K');
  }
}
