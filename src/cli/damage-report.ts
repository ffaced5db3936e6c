import type { OnDamage } from '../backup/damage.js';
import { StartupError } from '../platform/errors/startup-error.js';

/** What a terminal would obey, break a line at, or reorder text for. */
const UNPRINTABLE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

/** Prints one line for each damaged file, and fails the command if there was any. */
export class DamageReport {
  private count = 0;

  constructor(private readonly print: (line: string) => void) {}

  readonly add: OnDamage = ({ accountId, path, start, blobId }, problem) => {
    this.count++;
    const piece = start === null ? '' : ` (an unfinished upload, from byte ${start})`;
    const line = `${accountId} ${path}${piece}: blob ${blobId} ${problem}`;
    this.print(line.replace(UNPRINTABLE, (char) => `\\u{${char.charCodeAt(0).toString(16)}}`));
  };

  assertNone(advice: string): void {
    if (this.count === 0) return;
    const files = this.count === 1 ? '1 file is' : `${this.count.toLocaleString('en')} files are`;
    throw new StartupError(`${files} damaged. ${advice}`);
  }
}
