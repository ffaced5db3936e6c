import { once } from 'node:events';
import { PassThrough } from 'node:stream';
import { SendBudget } from './send-budget.js';

const MIB = 1024 * 1024;
const [FIRST, SECOND] = [Buffer.alloc(3 * MIB), Buffer.alloc(MIB)];

let budget;
beforeEach(() => (budget = new SendBudget(4 * MIB)));

async function send(accountId, bytes, response = new PassThrough()) {
  await budget.hold(accountId, bytes, response);
  return () => once(response.destroy(), 'close');
}

const outcomeOf = (sending) =>
  sending.then(
    () => 'sent',
    ({ code }) => code,
  );

it('has no room until the last reader of a picture has gone', async () => {
  for (const leave of await Promise.all([send('a', FIRST), send('a', FIRST)])) {
    expect(await outcomeOf(send('a', SECOND))).toBe('rate_limited');
    await leave();
  }
  expect(await outcomeOf(send('a', SECOND))).toBe('sent');
});

it('leaves room for a second account, and is overloaded when all is taken', async () => {
  await send('a', FIRST);
  expect(await outcomeOf(send('b', SECOND))).toBe('sent');
  expect(await outcomeOf(send('c', Buffer.alloc(MIB)))).toBe('unavailable');
});

it('sends a picture that is larger than a share', async () => {
  expect(await outcomeOf(send('a', Buffer.alloc(5 * MIB)))).toBe('sent');
});

it('still sends small pictures when it is full', async () => {
  await send('a', FIRST);
  expect(await outcomeOf(send('a', Buffer.alloc(1000)))).toBe('sent');
});

it('holds nothing for a reader who left during the rendering', async () => {
  await send('a', FIRST, new PassThrough().destroy());
  expect(await outcomeOf(send('a', SECOND))).toBe('sent');
});
