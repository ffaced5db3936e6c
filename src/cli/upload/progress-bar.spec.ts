import { ProgressBar } from './progress-bar.js';

const MIB = 1024 ** 2;

function draw(isTTY) {
  const written = [];
  const bar = new ProgressBar(100 * MIB, { isTTY, write: (text) => written.push(text) });
  bar.show(40 * MIB, 0);
  bar.show(50 * MIB, 2000);
  return written;
}

it('shows the share done, and the speed of this run alone', () => {
  expect(draw(true).at(-1)).toBe(
    `\r[${'#'.repeat(15)}${'-'.repeat(15)}] 50% of 100.0 MiB  5.0 MiB/s\x1b[K`,
  );
});

it('writes nothing to a pipe', () => {
  expect(draw(false)).toEqual([]);
});
