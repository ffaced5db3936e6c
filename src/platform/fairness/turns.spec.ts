import { mapInTurns, runInTurns, takeTurn } from './turns.js';

/** Holds the event loop for longer than a turn. */
const overrun = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 3);

it("puts an account's turn before most of another's that were asked for earlier", async () => {
  const order = [];
  const accounts = [...Array(100).fill('busy'), 'quiet'];
  await Promise.all(accounts.map((id) => takeTurn(id).then(() => order.push(id))));
  expect(order.indexOf('quiet')).toBeLessThanOrEqual(2);
});

it('lets the event loop run between any two turns', async () => {
  const events = [];
  const turn = async () => {
    await takeTurn('a');
    events.push('turn');
    setImmediate(() => events.push('loop'));
  };
  await Promise.all([turn(), turn(), turn()]);
  expect(events).toEqual(['turn', 'loop', 'turn', 'loop', 'turn']);
});

it.each([
  ['a list', (id, step) => mapInTurns(id, [1, 2, 3], step)],
  [
    'a generator',
    (id, step) =>
      runInTurns(
        id,
        (function* () {
          for (let n = 0; n < 3; n++) yield step();
        })(),
      ),
  ],
])('interleaves two accounts that each work through %s', async (_, run) => {
  let order = '';
  const work = (id) => run(id, () => void (overrun(), (order += id)));
  await Promise.all([work('a'), work('b')]);
  expect(order).toMatch(/^(ababab|bababa)$/);
});
