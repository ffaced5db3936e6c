import { once } from 'node:events';
import { PassThrough } from 'node:stream';
import { SendBudget } from './send-budget.js';

const MIB = 1024 * 1024;
const [FIRST, SECOND] = [Buffer.alloc(MIB), Buffer.alloc(MIB)];

let budget;
beforeEach(() => (budget = new SendBudget(MIB)));

function send(bytes, response = new PassThrough()) {
  budget.hold(bytes, response);
  return () => once(response.destroy(), 'close');
}

it('has no room until the last reader of a picture has gone', async () => {
  for (const leave of [send(FIRST), send(FIRST)]) {
    expect(() => send(SECOND)).toThrow('Too many large images');
    await leave();
  }
  expect(() => send(SECOND)).not.toThrow();
});

it('still sends small pictures when it is full', () => {
  send(FIRST);
  expect(() => send(Buffer.alloc(1000))).not.toThrow();
});

it('holds nothing for a reader who left during the rendering', () => {
  send(FIRST, new PassThrough().destroy());
  expect(() => send(SECOND)).not.toThrow();
});
