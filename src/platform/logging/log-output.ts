import { destination } from 'pino';

/** A write for each line would cost a tenth of a download, so lines wait this long for others. */
const GATHER_MS = 25;
const GATHER_CHARACTERS = 64 * 1024;
/** Any client can make log lines, so a reader that has stalled must not let them fill the memory. */
const MAX_UNWRITTEN_BYTES = 32 * 1024 * 1024;

/** Writes lines to a file descriptor without blocking. */
export class LogOutput {
  private readonly stream: ReturnType<typeof destination>;
  private gathered = '';
  private timer?: NodeJS.Timeout;
  private droppedLines = 0;

  /** `onDropped` is called once the reader has caught up again. */
  constructor(descriptor: number, onDropped: (lines: number) => void) {
    this.stream = destination({ dest: descriptor, maxLength: MAX_UNWRITTEN_BYTES });
    this.stream.on('drop', (text: string) => (this.droppedLines += text.split('\n').length - 1));
    this.stream.on('drain', () => {
      if (this.droppedLines > 0) onDropped(this.droppedLines);
      this.droppedLines = 0;
    });
  }

  /** Takes whole lines. */
  write(lines: string): void {
    this.gathered += lines;
    if (this.gathered.length >= GATHER_CHARACTERS) this.flush();
    else this.timer ??= setTimeout(() => this.flush(), GATHER_MS);
  }

  flush(): void {
    clearTimeout(this.timer);
    if (this.gathered) this.stream.write(this.gathered);
    this.gathered = '';
    this.timer = undefined;
  }
}
