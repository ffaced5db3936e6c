// Cached downloads by this build and by each build that --against names, such as the last release.
// Builds differ by less than a shared machine's speed does from second to second. So all of them
// serve at the same time on one core, and each is credited with its answers per CPU second.
import { basename } from 'node:path';
import { buildStarters } from '../rig/builds.js';
import { cpuSeconds } from '../rig/processes.js';
import { interleave, ratioRow } from '../rig/report.js';
import { createTenant, signTokens, times } from '../rig/tenants.js';
import { bearer, CONTENT, downloads, FOLDER, PATH } from './small-file.js';

/** V8 optimizes each process a little differently, so the rounds are repeated on new ones. */
const RESTARTS = 3;
const EARLIER_REQUESTS = 300;

export const prepare = () => signTokens(1, FOLDER);

export async function measure(stage, { publicKey, tokens: [token] }) {
  const starters = await buildStarters(stage);

  async function start(startServer) {
    const { server } = await startServer();
    const tenant = await createTenant(server, publicKey);
    // A real server has also run API calls and uploads, which change how V8 optimizes it.
    await times(EARLIER_REQUESTS, async (count) => {
      await tenant.upload(`/earlier/${count}.bin`, CONTENT);
      await tenant.post('/decisions', { url: await tenant.link(`/earlier/${count}.bin`) });
    });
    await tenant.upload(PATH, CONTENT);
    const loads = {
      link: downloads(stage, [{ url: await tenant.link(PATH) }]),
      JWT: downloads(stage, [{ url: tenant.fileUrl(PATH), headers: bearer(token) }]),
    };
    const rateOf = async (name) => {
      const before = cpuSeconds(server.pid);
      return ((await loads[name]()) * stage.seconds) / (cpuSeconds(server.pid) - before);
    };
    return { rateOf, stop: server.stop };
  }

  const rates = { link: [], JWT: [] };
  for (let run = 1; run <= RESTARTS; run++) {
    console.error(`Start ${run} of ${RESTARTS}...`);
    const servers = await Promise.all(starters.map(start));
    const together = (name) => {
      let round = 0;
      return () => allFrom(round++, servers, (server) => server.rateOf(name));
    };
    const figures = await interleave(stage, { link: together('link'), JWT: together('JWT') });
    for (const name of Object.keys(rates)) rates[name].push(...figures[name]);
    for (const server of servers) await server.stop();
  }

  return stage.against.flatMap((checkout, index) =>
    Object.keys(rates).map((name) => {
      const of = (build) => rates[name].map((round) => round[build]);
      return ratioRow(`16 KiB by ${name}`, '/CPU s', of(0), [basename(checkout), of(index + 1)], 1);
    }),
  );
}

/** The load that starts first measures about 2% lower, so the builds take turns to be first. */
function allFrom(first, servers, measure) {
  const rates = [];
  for (let count = 0; count < servers.length; count++) {
    const index = (first + count) % servers.length;
    rates[index] = measure(servers[index]);
  }
  return Promise.all(rates);
}
