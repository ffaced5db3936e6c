import { directChildren, folderAndBelow, oneFile } from './index.js';

const file = { downloadFile: ['*'], getFileDetails: true };
const folder = { listFolderChildren: true, getFolderDescription: true };
const entry = (path, scope, permissions) => ({ match: { path, scope }, permissions });

it('grants a folder and everything below it', () => {
  expect(folderAndBelow('/Menu\u0308s/', 'read')).toEqual([
    entry('/Men\u00fcs', 'This', { read: { folder } }),
    entry('/Men\u00fcs', 'Children', { read: { file, folder } }),
    entry('/Men\u00fcs', 'Grandchildren+', { read: { file, folder } }),
  ]);
});

it('grants direct children without a view into subfolders', () => {
  expect(directChildren('/', 'read')).toEqual([
    entry('/', 'This', { read: { folder } }),
    entry('/', 'Children', { read: { file } }),
  ]);
});

it('lets a later right override a preset', () => {
  const write = { file: { createFile: true, overwriteFile: true, deleteFile: false } };

  expect(oneFile('/a.txt', 'read', 'write', { deleteFile: false })).toEqual([
    entry('/a.txt', 'This', { read: { file }, write }),
  ]);
});

it('leaves out a scope that has nothing to state', () => {
  expect(directChildren('/inbox', 'upload')).toEqual([
    entry('/inbox', 'Children', { write: { file: { createFile: true } } }),
  ]);
});

it('states a no for each of the 14 permissions with "none"', () => {
  const { read, write } = folderAndBelow('/a', 'none')[1].permissions;

  const stated = Object.values({ ...read.file, ...read.folder, ...write.file, ...write.folder });
  expect(stated).toEqual([[], ...Array(13).fill(false)]);
});

it('keeps its presets safe from edits to a result', () => {
  oneFile('/a', 'none')[0].permissions.read.file.downloadFile.push('*');

  expect(oneFile('/a', 'none')[0].permissions.read.file.downloadFile).toEqual([]);
});

it.each([
  [['/users/', 'read'], /segment/],
  [['/a'], /Name a right/],
  [['/a', { listFolderChildren: true }], /Name a right/],
  [['/a', 'toString'], /no preset/],
  [['/a', { download: true }], /no permission/],
  [['/a', { downloadFile: true }], /list slugs/],
  [['/a', { deleteFile: 'false' }], /true or false/],
])('oneFile refuses %j', (args, message) => {
  expect(() => oneFile(...args)).toThrow(message);
});

it.each(['', '/users//', '/users/..'])('refuses the folder %j in place of widening it', (path) => {
  expect(() => folderAndBelow(path, 'read')).toThrow(/^folder /);
});
