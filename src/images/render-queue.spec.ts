import { RenderQueue } from './render-queue.js';

const limits = { running: 1, waiting: 4, waitingPerAccount: 3, maxWaitMs: 60_000 };
const unavailable = { code: 'unavailable' };

/** A queue whose one slot is taken until `release` is called. */
function blockedQueue(overrides = {}) {
  const queue = new RenderQueue({ ...limits, ...overrides });
  let release;
  void queue.run('first', () => new Promise((resolve) => (release = resolve)));
  const started = [];
  const add = (name) => queue.run(name[0], async () => started.push(name));
  return { add, started, release };
}

describe('render queue', () => {
  it('holds jobs until a slot is free, and lets accounts take turns', async () => {
    const { add, started, release } = blockedQueue();
    const jobs = ['a1', 'a2', 'a3', 'b1'].map(add);
    await new Promise(setImmediate);
    expect(started).toEqual([]);
    release();
    await Promise.all(jobs);
    expect(started).toEqual(['a1', 'b1', 'a2', 'a3']);
  });

  it("refuses at once when an account's line is full, and when the whole queue is", async () => {
    const { add, started, release } = blockedQueue();
    const jobs = ['a1', 'a2', 'a3'].map(add);
    await expect(add('a4')).rejects.toMatchObject(unavailable);
    jobs.push(add('b1'));
    await expect(add('c1')).rejects.toMatchObject(unavailable);
    release();
    await Promise.all(jobs);
    await add('c2');
    expect(started).toEqual(['a1', 'b1', 'a2', 'a3', 'c2']);
  });

  it('gives up on a job that waits too long, and frees its place', async () => {
    const { add, started, release } = blockedQueue({ waiting: 1, maxWaitMs: 5 });
    await expect(add('a1')).rejects.toMatchObject(unavailable);
    const next = add('a2');
    release();
    await next;
    expect(started).toEqual(['a2']);
  });

  it('frees the slot of a job that fails', async () => {
    const queue = new RenderQueue({ ...limits, waiting: 0 });
    await expect(queue.run('a', () => Promise.reject(new Error('broken')))).rejects.toThrow(
      'broken',
    );
    await expect(queue.run('a', async () => 'ran')).resolves.toBe('ran');
  });
});
