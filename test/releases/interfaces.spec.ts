import { listInterfaces } from './interfaces.js';
import { listReleases } from './releases.js';

let current;

beforeAll(async () => {
  current = await listInterfaces(process.cwd());
});

describe.each(listReleases())('of the release $name', ({ interfaces }) => {
  it.each([
    ['every export of pathgate/signing remains', 'exports'],
    ['every command and flag remains', 'commands'],
    ['every setting remains', 'settings'],
    ['every migration remains unedited', 'migrations'],
  ])('%s', (_, kind) => {
    expect(interfaces[kind].length).toBeGreaterThan(0);
    expect(interfaces[kind].filter((item) => !current[kind].includes(item))).toEqual([]);
  });
});
