// Interleaves rounds and prints a row for each comparison. Only ratios within one run mean much.

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
}

/** Runs every contender once a round, after a round of warming up. Gives each one's figures. */
export async function interleave({ rounds }, contenders) {
  const figures = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
  for (let round = 0; round <= rounds; round++) {
    console.error(round === 0 ? 'Warming up...' : `Round ${round} of ${rounds}...`);
    for (const [name, run] of Object.entries(contenders)) {
      const figure = await run().catch((cause) => {
        throw new Error(`"${name}" failed.`, { cause });
      });
      if (round > 0) figures[name].push(figure);
    }
  }
  return figures;
}

export const whole = (figure) => Math.round(figure).toLocaleString('en-US');
export const verdict = (isMet, target) => `${target}: ${isMet ? 'met' : 'MISSED'}`;

/** The ratio is the median of each round's own, with the lowest and the highest. */
export function ratioRow(name, unit, ours, [baselineName, theirs], target) {
  const ratios = ours.map((figure, round) => figure / theirs[round]);
  const [ratio, low, high] = [median(ratios), Math.min(...ratios), Math.max(...ratios)];
  return [
    name,
    `${whole(median(ours))} ${unit}`,
    `${baselineName}, ${whole(median(theirs))}`,
    `${ratio.toFixed(2)} (${low.toFixed(2)} to ${high.toFixed(2)})`,
    target === undefined ? '' : verdict(ratio >= target, target),
  ];
}

export function figureRow(name, unit, figure, { atLeast, under }) {
  const target = under
    ? verdict(figure < under, `under ${under}`)
    : verdict(figure >= atLeast, whole(atLeast));
  return [name, `${whole(figure)} ${unit}`, '', '', target];
}

/** A Markdown table that also lines up in a terminal. */
export function table(rows) {
  const all = [['Case', 'Pathgate', 'Baseline', 'Ratio', 'Target'], ...rows];
  const widths = all[0].map((_, column) => Math.max(...all.map((row) => row[column].length)));
  const rule = widths.map((width) => '-'.repeat(width));
  return all
    .toSpliced(1, 0, rule)
    .map((row) => `| ${row.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`)
    .join('\n');
}
