// A release's data holds links, tokens, uploads and jobs that expire, some within minutes. So it is
// written by a server whose clock is set to the year 2100, and read by one that is set a little later.
// PostgreSQL keeps the real time. Until 2100 its sweeps therefore find none of these rows due.
// The job queue uses that real time, so an archive's jobs start on any date after its recording.

/** Unix seconds. */
export const WRITTEN_AT = Date.UTC(2100, 0, 1) / 1000;
export const READ_AT = WRITTEN_AT + 300;

/** The settings that make a server's clock start at `seconds`, and run on from there. */
export function clockAt(seconds) {
  return {
    NODE_OPTIONS: `--import=${new URL(`set-clock.js?seconds=${seconds}`, import.meta.url)}`,
  };
}
