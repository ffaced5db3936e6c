// The uncached cases with two workers. They share both cores with PostgreSQL and the client.
import { measureBoth } from './private-files.js';

export const usesBothCores = true;

export function measure(stage) {
  return measureBoth(stage, { settings: { WORKERS: '2' }, variant: ', WORKERS=2' });
}
