import { call, eventually } from '../support/http.js';

/**
 * Runs one check of a manifest against a server. A check is a list of steps, each a request and
 * what its answer must hold. The answer may have more fields, since a later version may add some.
 * A step with `poll` waits for background work.
 */
export async function runCheck(steps, server) {
  expect(steps.length).toBeGreaterThan(0);
  for (const { request, expected, poll } of steps) {
    const { method = 'GET', url, repeatBody = 1, ...options } = request;
    const body = request.body?.repeat(repeatBody);
    const step = async () =>
      expect(await call(method, url, { ...options, body, via: server })).toMatchObject(expected);
    await (poll ? eventually(step) : step());
  }
}
