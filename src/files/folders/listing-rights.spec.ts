import { jest } from '@jest/globals';
import { entriesBelow, entryFor } from '../../policy/access.js';
import { assertMayListAll, mayListAll } from './listing-rights.js';

const LIST = { listFolderChildren: true };
const nested = Array.from({ length: 100 }, (_, depth) =>
  entryFor('/a'.repeat(depth + 1), 'This', LIST),
);
const access = { pathPermissions: [...entriesBelow('/', LIST), ...nested] };
const grant = { accountId: 'abc1234', rights: [{ source: 'token', access }] };

afterEach(() => jest.restoreAllMocks());

it.each([
  ['mayListAll', () => mayListAll(grant, '/a')],
  ['assertMayListAll', () => assertMayListAll(grant, '/a', 'It')],
])('%s lets the event loop run while it checks many entries', async (_, check) => {
  let [now, iterations, isDone] = [0, 0, false];
  jest.spyOn(performance, 'now').mockImplementation(() => now++);
  const checking = check().finally(() => (isDone = true));
  for (; !isDone; iterations++) await new Promise((resolve) => setImmediate(resolve));
  await checking;
  expect(iterations).toBeGreaterThan(50);
});
