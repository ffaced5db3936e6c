import { formatBytes } from '../client/output.js';

const WIDTH = 30;

/** Redraws one line of a terminal. Anywhere else it stays silent. */
export class ProgressBar {
  private start?: { bytes: number; at: number };

  constructor(
    private readonly total: number,
    private readonly stream: Pick<NodeJS.WriteStream, 'isTTY' | 'write'> = process.stderr,
  ) {}

  show(bytes: number, now = performance.now()): void {
    if (!this.stream.isTTY) return;
    // What an earlier run sent does not count toward the speed.
    this.start ??= { bytes, at: now };
    const share = this.total === 0 ? 1 : bytes / this.total;
    const bar = '#'.repeat(Math.floor(share * WIDTH)).padEnd(WIDTH, '-');
    const seconds = (now - this.start.at) / 1000;
    const speed = seconds > 0 ? `  ${formatBytes((bytes - this.start.bytes) / seconds)}/s` : '';
    this.stream.write(
      `\r[${bar}] ${Math.floor(share * 100)}% of ${formatBytes(this.total)}${speed}\x1b[K`,
    );
  }

  clear(): void {
    if (this.stream.isTTY) this.stream.write('\r\x1b[K');
  }
}
