// Small requests that reach PostgreSQL and the disk: uploads, and files that miss every cache.
import { measureBoth } from './private-files.js';

export const measure = (stage) => measureBoth(stage, { targets: [0.15, 0.3] });
