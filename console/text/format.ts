export const BYTE_UNITS = { B: 1, KiB: 1024, MiB: 1024 ** 2, GiB: 1024 ** 3, TiB: 1024 ** 4 };
export const TIME_UNITS = { seconds: 1, minutes: 60, hours: 3600, days: 86_400 };

export type Units = Record<string, number>;

const NUMBER = new Intl.NumberFormat('en', { maximumFractionDigits: 1 });
const RELATIVE = new Intl.RelativeTimeFormat('en');
const MOMENT = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' });

function largestUnit(units: Units, fits: (size: number) => boolean): [string, number] {
  const all = Object.entries(units);
  return all.findLast(([, size]) => fits(size)) ?? all[0] ?? ['', 1];
}

/** The largest unit that gives a whole number, so that a value survives a form unchanged. */
export function exactUnit(units: Units, value: number): [string, number] {
  return largestUnit(units, (size) => value >= size && value % size === 0);
}

export function formatCount(count: number, noun?: string): string {
  return noun ? `${NUMBER.format(count)} ${noun}${count === 1 ? '' : 's'}` : NUMBER.format(count);
}

export function formatBytes(bytes: number): string {
  const [name, size] = largestUnit(BYTE_UNITS, (unit) => bytes >= unit);
  return `${NUMBER.format(bytes / size)} ${name}`;
}

export function formatSeconds(seconds: number): string {
  const [name, size] = exactUnit(TIME_UNITS, seconds);
  return formatCount(seconds / size, name.slice(0, -1));
}

export function formatMoment(date: Date): string {
  return MOMENT.format(date);
}

export function formatRelative(date: Date): string {
  const seconds = (date.getTime() - Date.now()) / 1000;
  if (seconds <= 2 && seconds > -60) return 'just now';
  const units = { ...TIME_UNITS, months: 30 * 86_400, years: 365 * 86_400 };
  const [name, size] = largestUnit(units, (unit) => Math.abs(seconds) >= unit * 0.99);
  return RELATIVE.format(Math.round(seconds / size), name as Intl.RelativeTimeFormatUnit);
}

export function formatJson(value: unknown): string {
  return JSON.stringify(value, null, 2);
}
