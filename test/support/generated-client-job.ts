// Copied beside a client generated from /openapi.json, and compiled against it in strict mode.
import { Api } from './api.js';
import type { AccessSchema } from './api.js';

export async function runMainJob(
  adminKey: string,
  publicKey: string,
  signJwt: (claims: object) => string,
) {
  const as = (credential: string) =>
    new Api({ securityWorker: () => ({ headers: { authorization: `Bearer ${credential}` } }) });

  const { data: account } = await as(adminKey).accounts.accountsCreate({ name: 'Typed' });
  const manager = as(account.apiKey.key);
  const { data: certificate } = await manager.certificates.certificatesCreate(account.id, {
    publicKey,
  });

  const permissions = {
    read: { file: { downloadFile: ['*'] } },
    write: { file: { createFile: true } },
  };
  const access: AccessSchema = {
    pathPermissions: [{ match: { path: '/ann', scope: 'Children' }, permissions }],
  };
  const user = as(signJwt({ accountId: account.id, access }));
  const { data: issued } = await manager.tokens.tokensIssue(account.id, { sub: 'ann', access });

  async function link(method: 'get' | 'put') {
    const { data } = await user.signatures.signaturesSign({
      folder: 'ann',
      filename: 'a.txt',
      method,
    });
    return { signature: data.signature, expiry: String(data.expiry), method };
  }
  const file = new File(['typed bytes'], 'a.txt', { type: 'text/plain' });
  // This generator's runtime turns every body into JSON, a binary one too.
  const { fileUrls } = new Api({
    customFetch: (url, init) => fetch(url, { ...init, body: init?.body && file }),
  });
  const { data: uploaded } = await fileUrls.fileUrlsUpload(
    account.id,
    'raw',
    'ann/a.txt',
    file,
    await link('put'),
  );
  const downloaded = await fileUrls.fileUrlsDownload(
    account.id,
    'raw',
    'ann/a.txt',
    await link('get'),
  );

  const refusal = await as(issued.token)
    .signatures.signaturesSignInAccount(account.id, { filename: 'bob/a.txt' })
    .catch((response: { error: unknown }) => response.error);
  return {
    algorithm: certificate.algorithm,
    size: uploaded.data.filesize,
    text: await downloaded.text(),
    refusal,
  };
}
