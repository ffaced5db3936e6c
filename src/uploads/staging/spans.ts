/** A byte range. `start` is inclusive and `end` is exclusive. */
export interface Span {
  start: number;
  end: number;
}

/** Adds a span to a sorted list, and merges spans that touch or overlap. */
export function withSpan(spans: readonly Span[], added: Span): Span[] {
  const merged: Span[] = [];
  for (const { start, end } of [...spans, added].sort((a, b) => a.start - b.start)) {
    const last = merged.at(-1);
    if (last && start <= last.end) last.end = Math.max(last.end, end);
    else merged.push({ start, end });
  }
  return merged;
}

/** The parts of `whole` that no span in `existing` covers. `existing` must be sorted. */
export function gapsIn(whole: Span, existing: readonly Span[]): Span[] {
  const gaps: Span[] = [];
  let start = whole.start;
  for (const span of existing) {
    gaps.push({ start, end: Math.min(span.start, whole.end) });
    start = Math.max(start, span.end);
  }
  return [...gaps, { start, end: whole.end }].filter((gap) => gap.start < gap.end);
}

export function overlapOf(a: Span, b: Span): Span {
  return { start: Math.max(a.start, b.start), end: Math.min(a.end, b.end) };
}
