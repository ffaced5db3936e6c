/** How far a signer's clock may run ahead of ours. */
export const CLOCK_SKEW_SECONDS = 30;

/** Larger times are milliseconds: as seconds this is the year 5138, and as milliseconds 1973. */
export const MILLISECONDS_FROM = 1e11;

export function toMilliseconds(secondsOrMilliseconds: number): number {
  return secondsOrMilliseconds * (secondsOrMilliseconds >= MILLISECONDS_FROM ? 1 : 1000);
}

/** The epoch milliseconds of an `exp` or `expiry` query parameter. */
export function parseExpiry(text: string | undefined): number | undefined {
  return text !== undefined && /^\d{1,15}$/.test(text) ? toMilliseconds(Number(text)) : undefined;
}

const UNITS = [
  ['days', 86_400],
  ['hours', 3600],
  ['minutes', 60],
] as const;

export function formatDuration(milliseconds: number): string {
  const seconds = milliseconds / 1000;
  const [unit, size] = UNITS.find(([, length]) => seconds >= 2 * length) ?? ['s', 1];
  return `${Math.round(seconds / size)} ${unit}`;
}
