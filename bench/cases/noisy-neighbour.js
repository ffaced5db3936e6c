// One account floods the server in several ways, while a second one uses it at a steady rate.
import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { verdict, whole } from '../rig/report.js';
import { createTenant, times } from '../rig/tenants.js';
import { prepareFloods } from './noisy-floods.js';
import { makePhoto } from './photo.js';
import { bearer, CONTENT } from './small-file.js';

const TARGET_MS = 250;
/** The second account is already at work when a flood begins. */
const SECONDS_BEFORE = 1;
const GIVE_UP_MS = 20_000;
/** What the second account sends in a second. */
const RATES = { download: 20, upload: 5, thumbnail: 2 };

export const usesBothCores = true;

export const prepare = makePhoto;

export async function measure(stage, photo) {
  const seconds = 4 * stage.seconds;
  const server = await stage.pathgate({ LOG_LEVEL: undefined });
  const floods = {
    nothing: { streams: [] },
    ...(await prepareFloods(await createTenant(server), photo)),
  };
  const actions = await prepareActions(
    await createTenant(server),
    photo,
    (SECONDS_BEFORE + seconds) * Object.keys(floods).length,
  );

  const rows = [];
  for (const [name, { streams, stop }] of Object.entries(floods)) {
    const before = await actSteadily(actions, SECONDS_BEFORE);
    const stopFlood = await startFlood(server, streams);
    const results = await actSteadily(actions, seconds);
    const flood = await stopFlood();
    await stop?.();
    const failures = [...before, ...results].filter(({ error }) => error);
    console.error(`Beside ${name}, the slowest took ${slowestOfEach(results)}.`);
    for (const error of new Set(failures.map(({ error }) => error))) console.error(`  ${error}`);
    if (flood.wrong.length > 0) {
      console.error(`  The flood must not get ${flood.wrong.join(', or ')}.`);
      process.exitCode = 1;
    }
    rows.push(rowOf(name, results, failures.length, flood));
  }
  return rows;
}

/** No download, link or thumbnail is asked for twice, so no cache holds one. */
async function prepareActions(tenant, photo, seconds) {
  await tenant.upload('/photo.jpg', photo);
  const links = await times(seconds * RATES.download, async (index) => {
    await tenant.upload(`/${index}.bin`, CONTENT);
    return tenant.link(`${index}.bin`);
  });
  const photoUrl = tenant.fileUrl('/photo.jpg').replace('/raw/', '/image/');
  const headers = bearer(tenant.key);
  let [uploads, width] = [0, 100];
  const send = async (status, url, options) => {
    const answer = await fetch(url, { ...options, signal: AbortSignal.timeout(GIVE_UP_MS) });
    const text = await answer.text();
    if (answer.status !== status) throw new Error(`${answer.status} ${text}`);
    return text;
  };
  return {
    download: async () => assert.ok((await send(200, links.pop())) === CONTENT, 'wrong bytes'),
    upload: () =>
      send(201, tenant.fileUrl(`/new/${uploads++}`), { method: 'PUT', headers, body: CONTENT }),
    thumbnail: () => send(200, `${photoUrl}?w=${width++}`, { headers }),
  };
}

/** Each request is sent on schedule, whether or not the earlier ones have been answered. */
function actSteadily(actions, seconds) {
  const act = async (kind, delayMs) => {
    await sleep(delayMs);
    const startedAt = performance.now();
    const error = await actions[kind]().then(
      () => undefined,
      ({ message }) => `${kind}: ${message}`,
    );
    return { kind, error, ms: performance.now() - startedAt };
  };
  return Promise.all(
    Object.entries(RATES).flatMap(([kind, rate]) =>
      Array.from({ length: seconds * rate }, (_, index) => act(kind, (index * 1000) / rate)),
    ),
  );
}

/** Resolves with a function that stops the flood and gives its report. */
async function startFlood(server, streams) {
  const child = fork(new URL('../rig/flood.js', import.meta.url), { serialization: 'advanced' });
  const ask = (message) =>
    new Promise((resolve, reject) => {
      child.once('message', resolve).once('error', reject);
      child.once('exit', (code) => code === 0 || reject(new Error('The flood ended early.')));
      child.send(message);
    });
  await ask({ port: Number(new URL(server.url).port), streams });
  return async () => (await Promise.all([ask('stop'), once(child, 'exit')]))[0];
}

function slowestOfEach(results) {
  const slowest = (kind) =>
    Math.max(...results.filter((each) => each.kind === kind).map(({ ms }) => ms));
  return Object.keys(RATES)
    .map((kind) => `${whole(slowest(kind))} ms (${kind})`)
    .join(', ');
}

function rowOf(name, results, errors, { statuses, unanswered }) {
  const sorted = results.map(({ ms }) => ms).sort((a, b) => a - b);
  const p99 = sorted[Math.ceil(sorted.length * 0.99) - 1];
  const got = Object.entries(statuses).map(([status, count]) => `${whole(count)} × ${status}`);
  return [
    `a second account beside ${name}`,
    `p99 ${whole(p99)} ms, ${errors} errors in ${results.length}`,
    got.length + unanswered > 0
      ? `the flood: ${[...got, `${whole(unanswered)} waiting`].join(', ')}`
      : '',
    '',
    verdict(errors === 0 && p99 < TARGET_MS, `no error, under ${TARGET_MS}`),
  ];
}
