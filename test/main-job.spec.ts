import jsonwebtoken from 'jsonwebtoken';
import sharp from 'sharp';
import { childrenOf } from './support/access.js';
import { call, get, put } from './support/http.js';
import { keyPair } from './support/keys.js';
import { createTenant, sharedServer } from './support/tenant.js';

const APP = { origin: 'https://app.example.com' };

describe("a backend's JWT for one folder", () => {
  let tenant;
  let token;
  const sign = (json, headers = APP) =>
    call('POST', `${sharedServer.url}/signatures`, { as: token, json, headers });

  beforeAll(async () => {
    tenant = await createTenant();
    const { publicKey, privateKey } = keyPair('rsa', { modulusLength: 4096 });
    const body = publicKey.export({ type: 'spki', format: 'pem' });
    expect((await tenant.api('POST', '/certificates', undefined, { body })).outcome).toBe('201');
    const claims = {
      accountId: tenant.id,
      allowedOrigins: [APP.origin],
      access: childrenOf('/users/ann'),
    };
    token = jsonwebtoken.sign(claims, privateKey, { algorithm: 'RS256', expiresIn: 600 });
  });

  it('gets a PUT link, uploads a photo, gets a GET link and reads the same bytes', async () => {
    const noise = { type: 'gaussian', mean: 128, sigma: 30 };
    const photo = await sharp({ create: { width: 1600, height: 1200, channels: 3, noise } })
      .jpeg()
      .toBuffer();
    const file = { folder: 'users/ann', filename: 'photo.jpg' };

    const uploaded = await put((await sign({ ...file, method: 'put' })).body.url, photo, {
      headers: APP,
    });
    expect(uploaded.outcome).toBe('201');
    expect(uploaded.body.data).toMatchObject({
      ...file,
      kind: 'image',
      type: 'image/jpeg',
      filesize: photo.length,
      width: 1600,
      height: 1200,
    });

    const downloaded = await get((await sign(file)).body.url, { headers: APP });
    expect(downloaded.outcome).toBe('200');
    expect(downloaded.bytes.equals(photo)).toBe(true);
  });

  it.each([
    [
      "the neighbour's folder",
      'users/anna/a.txt',
      APP,
      '403 permission_denied',
      /\/users\/anna\/a.txt/,
    ],
    ['a grandchild', 'users/ann/old/a.txt', APP, '403 permission_denied', /Grandchildren\+/],
    [
      'another origin',
      'users/ann/a.txt',
      { origin: 'https://example.net' },
      '403 origin_not_allowed',
      /example.net/,
    ],
  ])('is refused %s, with the reason', async (_, filename, headers, outcome, reason) => {
    for (const answer of [
      await sign({ filename }, headers),
      await get(tenant.fileUrl(`/${filename}`), { as: token, headers }),
    ]) {
      expect(answer.outcome).toBe(outcome);
      expect(answer.body.error.message).toMatch(reason);
    }
  });

  it('is refused by another tenant', async () => {
    const other = await createTenant();
    await other.addCertificate();
    await other.upload('/users/ann/a.txt');
    const answer = await get(other.fileUrl('/users/ann/a.txt'), { as: token, headers: APP });
    expect(answer.outcome).toBe('403 signature_mismatch');
  });
});
