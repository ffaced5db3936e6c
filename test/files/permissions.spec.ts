import { entryFor, PERMISSION_NAMES } from '../../src/policy/access.js';
import { access } from '../support/access.js';
import { finished, folderBody, holding, putFolder } from '../support/files.js';
import { get, put } from '../support/http.js';
import { createTenant } from '../support/tenant.js';

const BUILT_IN = { type: 'InternalStorageV2' };
const SETTINGS = { description: 'Old', publicPermissions: [], storageLayer: BUILT_IN };

let tenant;

const outcomeOf = async (request) => (await request).outcome;
const api = (method, route, json) => (caller) => outcomeOf(tenant.api(method, route, json, caller));
const upload = (path) => (caller) => outcomeOf(put(tenant.fileUrl(path), 'new', caller));
const download = (path) => (caller) => outcomeOf(get(tenant.fileUrl(path), caller));
const change = (settings) => api('PUT', '/folders', folderBody('/f', settings));
const read = (name) => async (caller) => {
  const { outcome, body } = await tenant.api('GET', '/folders?folderPath=/f', undefined, caller);
  return `${outcome} ${name in (body.settings ?? {}) ? 'shown' : 'hidden'}`;
};
async function deleteFolder(caller) {
  const request = { folderPath: '/f', deleteFiles: false };
  const started = await tenant.api('DELETE', '/folders', request, caller);
  return started.status === 202
    ? (await finished(tenant, started, caller)).status
    : started.outcome;
}

const DENIED = '403 permission_denied';

// The permission, the path at which it is judged, a request, and its outcomes with and without it.
const CASES = [
  ['downloadFile', '/f/old', download('/f/old'), '200', DENIED],
  ['getFileDetails', '/f/old', api('GET', '/files/details?filePath=/f/old'), '200', DENIED],
  ['createFile', '/f/new', upload('/f/new'), '201', DENIED],
  ['overwriteFile', '/f/old', upload('/f/old'), '201', DENIED],
  ['deleteFile', '/f/old', api('DELETE', '/files?filePath=/f/old'), '204', DENIED],
  ['listFolderChildren', '/f', api('GET', '/folders/list?folderPath=/f'), '200', DENIED],
  ['getFolderDescription', '/f', read('description'), '200 shown', '200 hidden'],
  ['getFolderPublicPermissions', '/f', read('publicPermissions'), '200 shown', '200 hidden'],
  ['getFolderStorageLayer', '/f', read('storageLayer'), '200 shown', '200 hidden'],
  ['createVirtualFolder', '/f/new', api('PUT', '/folders', folderBody('/f/new')), '200', DENIED],
  ['deleteVirtualFolder', '/f', deleteFolder, 'Succeeded', DENIED],
  ['setFolderDescription', '/f', change({ description: 'New' }), '200', DENIED],
  ['setFolderPublicPermissions', '/f', change({ publicPermissions: null }), '200', DENIED],
  ['setFolderStorageLayer', '/f', change({ storageLayer: null }), '200', DENIED],
];

const granting = (names) =>
  Object.fromEntries(names.map((name) => [name, name === 'downloadFile' ? ['*'] : true]));

const everywhere = (names) =>
  ['This', 'Children', 'Grandchildren+'].map((scope) => entryFor('/', scope, granting(names)));

it('has a case for every permission', () => {
  expect(CASES.map(([permission]) => permission)).toEqual(PERMISSION_NAMES);
});

describe.each(CASES)('%s', (permission, path, attempt, allowed, refused) => {
  beforeEach(async () => {
    tenant = await createTenant();
    await tenant.upload('/f/old');
    await putFolder(tenant, '/f', SETTINGS);
  });

  it(`is enough by itself, at ${path} alone`, async () => {
    const rights = access(entryFor(path, 'This', granting([permission])));
    expect(await attempt(await holding(tenant, rights))).toBe(allowed);
  });

  it('is not made up for by all the others, nor by itself further down', async () => {
    const rights = access(
      ...everywhere(PERMISSION_NAMES.filter((name) => name !== permission)),
      entryFor(path, 'Children', granting([permission])),
    );
    expect(await attempt(await holding(tenant, rights))).toBe(refused);
  });
});
