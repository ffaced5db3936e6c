// POST /signatures, one link at a time and in batches.
import { load } from '../rig/clients.js';
import { cpuSeconds } from '../rig/processes.js';
import { figureRow, interleave, median, ratioRow } from '../rig/report.js';
import { createTenant } from '../rig/tenants.js';
import { bearer, serveSmallFile } from './small-file.js';

const BATCH = 1000;
const BATCHES = 100;

export async function measure(stage) {
  const { nginx, server } = await serveSmallFile(stage);
  const tenant = await createTenant(server);
  const itemsWith = (terms) =>
    Array.from({ length: BATCH }, (_, index) => ({ filename: `users/ann/${index}.jpg`, ...terms }));

  const singly = (items) => {
    const request = {
      method: 'POST',
      url: `${server.url}/signatures`,
      headers: bearer(tenant.key),
    };
    const requests = items.map((item) => ({ ...request, body: JSON.stringify(item) }));
    return load(stage, requests, { contains: '&method=get&signature=' });
  };
  const inBatches = (items) => async () => {
    const before = cpuSeconds(server.pid);
    for (let batch = 0; batch < BATCHES; batch++) {
      const answer = await tenant.post('/signatures/batch', { items });
      const links = answer.items.filter(({ url }) => url?.includes('&signature='));
      if (links.length !== BATCH) throw new Error(`A batch gave ${links.length} links.`);
    }
    return (BATCH * BATCHES) / (cpuSeconds(server.pid) - before);
  };

  const rates = await interleave(stage, {
    nginx,
    single: singly(itemsWith({ expiresIn: 600 })),
    plain: inBatches(itemsWith({ expiresIn: 600 })),
    policy: inBatches(itemsWith({ method: 'put', maxSize: 1e6, maxUses: 1 })),
  });

  const target = { atLeast: 50_000 };
  return [
    ratioRow('POST /signatures', '/s', rates.single, ['nginx download', rates.nginx], 0.1),
    figureRow('plain links in batches', '/CPU s', median(rates.plain), target),
    figureRow('links with limits in batches', '/CPU s', median(rates.policy), target),
  ];
}
