import { execFile } from 'node:child_process';
import { MAIN } from './server.js';

/** Runs `pathgate` with only the given environment. */
export function pathgate(args, { env, cwd, input } = {}) {
  return new Promise((resolve) => {
    const child = execFile(
      process.execPath,
      [MAIN, ...args],
      { env: { ...env }, cwd },
      (error, stdout, stderr) =>
        resolve({
          exitCode: error?.code ?? 0,
          stdout: stdout.trimEnd(),
          stderr,
          get json() {
            return JSON.parse(stdout);
          },
        }),
    );
    child.stdin.end(input);
  });
}
