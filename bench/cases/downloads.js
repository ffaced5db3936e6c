// Small downloads and forward-auth, with revocations in force.
import assert from 'node:assert/strict';
import { sql } from '../../test/support/server.js';
import { load } from '../rig/clients.js';
import { interleave, ratioRow } from '../rig/report.js';
import { createTenant, signTokens, times } from '../rig/tenants.js';
import {
  bearer,
  CONTENT,
  downloads,
  FOLDER,
  PATH,
  serveSmallFile,
  unhindered,
} from './small-file.js';

const TENANTS = 1000;
const TOKENS = 10_000;
const REVOCATIONS_PER_TENANT = 100;

export function prepare() {
  console.error(`Signing ${TOKENS} tokens...`);
  return signTokens(TOKENS + 1, FOLDER);
}

export async function measure(stage, { publicKey, tokens: allTokens }) {
  const [tokens, revoked] = [allTokens.slice(0, TOKENS), allTokens[TOKENS]];
  const { nginx, server, databaseUrl } = await serveSmallFile(stage);
  const newTenant = async (node) => {
    const tenant = await createTenant(node, publicKey);
    await tenant.upload(PATH, CONTENT);
    return tenant;
  };
  const withToken = (tenant, token) => ({ url: tenant.fileUrl(PATH), headers: bearer(token) });

  console.error(`Creating ${TENANTS} tenants...`);
  const tenants = await times(TENANTS, () => newTenant(server));
  await revokeInEach(databaseUrl);
  const [one] = tenants;
  const refusal = await fetch(one.fileUrl(PATH), { headers: bearer(revoked) });
  assert.equal(refusal.headers.get('x-auth-result'), 'revoked');

  const link = new URL(await one.link(PATH));
  const logging = await stage.pathgate({ DATABASE_URL: databaseUrl, LOG_LEVEL: 'info' });
  // A node of its own, or its tokens would push the crowd's out of the cache.
  const stranger = await stage.pathgate({ DATABASE_URL: databaseUrl });
  const plain = await stage.baseline('node-http');
  const express = await stage.baseline('express-jwt', { PUBLIC_KEY: publicKey });
  const forwarded = { 'X-Forwarded-Uri': PATH + link.search, 'X-Forwarded-Method': 'GET' };

  // On a slow core, the round of warming up ends before every token has been verified once.
  const crowd = tokens.map((token, index) => withToken(tenants[index % TENANTS], token));
  await times(TOKENS, async (index) => {
    const { url, headers } = crowd[index];
    assert.equal(await (await fetch(url, { headers })).text(), CONTENT);
  });

  const rates = await interleave(stage, {
    nginx,
    link: downloads(stage, [{ url: link.href }]),
    forwardAuth: load(stage, [{ url: `${one.base}/forward-auth`, headers: forwarded }], {
      status: 204,
      equals: '',
    }),
    plain: await unhindered(stage, plain.url + PATH),
    logging: downloads(stage, [{ url: logging.url + link.pathname + link.search }]),
    jwt: downloads(stage, [withToken(one, tokens[0])]),
    crowd: downloads(stage, crowd),
    // A tenant that is new this round has verified none of the tokens, and gets each at most once.
    unseen: async () => {
      const tenant = await newTenant(stranger);
      const requests = tokens.map((token) => withToken(tenant, token));
      return downloads(stage, requests, { once: true })();
    },
    express: downloads(stage, [{ url: express.url + PATH, headers: bearer(tokens[0]) }]),
  });

  const ofNginx = ['nginx', rates.nginx];
  return [
    ratioRow('16 KiB by signed link', '/s', rates.link, ofNginx, 0.5),
    ratioRow('the same', '/s', rates.link, ['unguarded node:http', rates.plain]),
    ratioRow('the same at LOG_LEVEL=info', '/s', rates.logging, ofNginx),
    ratioRow('16 KiB by one RS256-4096 JWT', '/s', rates.jwt, ofNginx, 0.5),
    ratioRow('1,000 tenants, 10,000 JWTs', '/s', rates.crowd, ['one tenant', rates.jwt], 0.8),
    ratioRow('a new JWT each request', '/s', rates.unseen, ['jsonwebtoken', rates.express], 1.5),
    ratioRow('forward-auth', '/s', rates.forwardAuth, ['signed link', rates.link], 1),
  ];
}

/** By SQL, which takes a second. The first of them is the user of the one spare token. */
function revokeInEach(databaseUrl) {
  return sql(
    databaseUrl,
    `INSERT INTO revocations (account_id, subject, revoked_at, expires_at)
     SELECT id, 'sub:user-' || n, now(), now() + interval '1 day'
     FROM accounts, generate_series($1::int, $2::int) AS n`,
    [TOKENS, TOKENS + REVOCATIONS_PER_TENANT - 1],
  );
}
