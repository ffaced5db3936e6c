import { KEPT_AFTER_EXPIRY_MS } from './revocation-list/revocation-list.service.js';
import { Standing } from './standing.service.js';

const tenant = { keys: new Map(), certificates: [], suspended: false };
const standing = new Standing({ find: () => tenant }, { demandUnrevoked: async () => {} });
const expiredFor = (ms) => ({ lineage: {}, deadlines: [{ of: 'link', at: Date.now() - ms }] });

it('lets admitted work outlast its credential only while a revocation would be kept', async () => {
  await expect(standing.reconfirm(expiredFor(KEPT_AFTER_EXPIRY_MS - 600_000))).resolves.toBe(
    tenant,
  );
  await expect(standing.reconfirm(expiredFor(KEPT_AFTER_EXPIRY_MS))).rejects.toMatchObject({
    code: 'expired',
  });
});
