import { execFileSync } from 'node:child_process';
import { closeSync, constants, mkdtempSync, openSync, rmSync } from 'node:fs';
import { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { eventually } from '../../../test/support/http.js';
import { LogOutput } from './log-output.js';

it('drops whole lines while its reader has stalled, and then says how many', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'pathgate-log-'));
  const pipe = join(folder, 'pipe');
  execFileSync('mkfifo', [pipe]);
  const readEnd = openSync(pipe, constants.O_RDONLY | constants.O_NONBLOCK);
  const writeEnd = openSync(pipe, 'w');
  let [received, dropped] = [0, 0];
  const output = new LogOutput(writeEnd, (lines) => (dropped += lines));

  const line = `${'x'.repeat(999)}\n`;
  for (let count = 0; count < 40_000; count++) output.write(line);
  const reader = new Socket({ fd: readEnd, writable: false });
  reader.on('data', (bytes) => (received += bytes.length));
  try {
    await eventually(() => expect(received / line.length + dropped).toBe(40_000));
    expect(dropped).toBeGreaterThan(5000);
  } finally {
    reader.destroy();
    closeSync(writeEnd);
    rmSync(folder, { recursive: true });
  }
});
