import pg from 'pg';
import { Batcher } from './batcher.js';

/** An item's first letter is its account. */
function batcherWith(answer = (items) => items) {
  const sent = [];
  const batcher = new Batcher({
    name: 'things',
    maxItems: 4,
    send: async (items) => {
      sent.push(items.join(' '));
      return answer(items);
    },
  });
  const add = (item) => batcher.add(item[0], item).catch(({ code, message }) => code ?? message);
  return { sent, add, addAll: (items) => Promise.all(items.split(' ').map(add)) };
}

const databaseError = (code) => Object.assign(new pg.DatabaseError('', 0, 'error'), { code });

it('sends what waits together, and gives every account a place in the first batch', async () => {
  const { sent, addAll } = batcherWith();
  const items = 'a1 a2 a3 a4 a5 a6 a7 b1 c1';
  expect((await addAll(items)).join(' ')).toBe(items);
  expect(sent).toEqual(['a1 b1 c1 a2', 'a3 a4 a5 a6', 'a7']);
});

it('never answers an item from a batch that was sent before it came', async () => {
  let late;
  const { sent, add } = batcherWith((items) => {
    late ??= add('a2');
    return items;
  });
  await add('a1');
  await late;
  expect(sent).toEqual(['a1', 'a2']);
});

it('fails only the item whose result is an error', async () => {
  const { addAll } = batcherWith(([first, , third]) => [first, new Error('refused'), third]);
  expect(await addAll('a1 a2 a3')).toEqual(['a1', 'refused', 'a3']);
});

it('finds the item whose values PostgreSQL refuses, and fails only that', async () => {
  const { addAll } = batcherWith((items) => {
    if (items.includes('a3')) throw databaseError('22P05');
    return items;
  });
  expect(await addAll('a1 a2 a3 a4')).toEqual(['a1', 'a2', '22P05', 'a4']);
});

it('does not send a batch again after an outage, since it may have been committed', async () => {
  const { sent, addAll } = batcherWith(() => Promise.reject(databaseError('57P01')));
  expect(await addAll('a1 a2')).toEqual(['57P01', '57P01']);
  expect(sent).toHaveLength(1);
});

it('refuses only the account that has too much waiting', async () => {
  const results = await batcherWith().addAll(`${'a '.repeat(4097)}b`);
  expect(results.slice(-3)).toEqual(['a', 'rate_limited', 'b']);
});
