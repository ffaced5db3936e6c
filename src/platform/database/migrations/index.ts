import { Core1797552000000 } from './1797552000000-core.js';

export const MIGRATIONS = [Core1797552000000];
