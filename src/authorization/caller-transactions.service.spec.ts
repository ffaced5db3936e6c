import { CallerTransactions } from './caller-transactions.service.js';
import { KEPT_AFTER_EXPIRY_MS } from './revocation-list/revocation-list.service.js';

const tenant = { status: 'active' };
const connection = { query: async () => ({ rows: [tenant] }) };
const transactions = new CallerTransactions(
  { accountTransaction: (_, work) => work({ connection }) },
  { readFor: async () => () => {} },
);
const commit = (grant) => transactions.run(grant, async (_, account) => account);
const expiredFor = (ms) => ({ lineage: {}, deadlines: [{ of: 'link', at: Date.now() - ms }] });

it('lets authorized work outlast its credential only while a revocation would be kept', async () => {
  await expect(commit(expiredFor(KEPT_AFTER_EXPIRY_MS - 600_000))).resolves.toEqual(tenant);
  await expect(commit(expiredFor(KEPT_AFTER_EXPIRY_MS))).rejects.toMatchObject({
    code: 'expired',
  });
});

it('refuses a commit whose expiry cannot be read', async () => {
  await expect(commit(expiredFor(NaN))).rejects.toMatchObject({ code: 'expired' });
});
