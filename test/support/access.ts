export const READ = { read: { file: { downloadFile: ['*'], getFileDetails: true } } };
export const WRITE = {
  write: { file: { createFile: true, overwriteFile: true, deleteFile: true } },
};
export const READ_WRITE = { ...READ, ...WRITE };

export const entry = (path, scope, permissions) => ({ match: { path, scope }, permissions });
export const access = (...entries) => ({ pathPermissions: entries });

export const childrenOf = (folder, permissions = READ_WRITE) =>
  access(entry(folder, 'Children', permissions));

export const everythingIn = (folder, permissions = READ_WRITE) =>
  access(
    ...['This', 'Children', 'Grandchildren+'].map((scope) => entry(folder, scope, permissions)),
  );
