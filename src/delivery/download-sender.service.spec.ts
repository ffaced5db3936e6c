import { EventEmitter } from 'node:events';
import { setImmediate as settled } from 'node:timers/promises';
import { DownloadSender } from './download-sender.service.js';

const SHARE = 3072;

let revoked, spent, opened;

function createSender() {
  [revoked, spent, opened] = [false, 0, []];
  const access = { assertStillValid: async () => revoked && Promise.reject(new Error('revoked')) };
  const sender = new DownloadSender(access, { spend: async () => spent++ });
  /** The client reads nothing, so its response stays open until the test closes it. */
  return (accountId, { size = 1_000_000, link, onOpen } = {}) => {
    const response = Object.assign(new EventEmitter(), {
      req: { method: 'GET', headers: {}, trace: {} },
      writeHead() {},
      hasHeader() {},
      end() {},
    });
    const open = () => {
      opened.push(accountId);
      onOpen?.(response);
      return Buffer.alloc(0);
    };
    const content = { etag: '"a"', mime: 'image/png', size, modifiedAt: new Date(), open };
    const grant = { accountId, origins: [], deadlines: [], link };
    const authorized = { tenant: { settings: {} }, grant, source: 'header' };
    return { response, sent: sender.send(response, content, authorized, { query: new Map() }) };
  };
}

it("holds back an account's large downloads beyond its share, and nobody else's", async () => {
  const download = createSender();
  const [first] = Array.from({ length: SHARE + 1 }, () => download('a'));
  await Promise.all([download('b').sent, download('a', { size: 1000 }).sent]);
  expect(opened).toHaveLength(SHARE + 2);
  first.response.emit('close');
  await settled();
  expect(opened).toHaveLength(SHARE + 3);
});

it('refuses a download whose credential was revoked while it waited', async () => {
  const download = createSender();
  const all = Array.from({ length: SHARE + 1 }, () => download('a'));
  await settled();
  revoked = true;
  all[0].response.emit('close');
  await expect(all.at(-1).sent).rejects.toThrow('revoked');
  expect(opened).toHaveLength(SHARE);
});

it('spends no use for a client that left while the file was being opened', async () => {
  const download = createSender();
  const link = { maxUses: 2 };
  await download('a', { link }).sent;
  const leave = (response) => (response.destroyed = true);
  await expect(download('a', { link, onOpen: leave }).sent).rejects.toThrow(/connection closed/);
  expect(spent).toBe(1);
});
