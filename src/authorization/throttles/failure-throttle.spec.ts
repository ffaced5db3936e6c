import { jest } from '@jest/globals';
import { ApiError } from '../../policy/errors.js';
import { FailureThrottle } from './failure-throttle.js';

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

const fail = (throttle, code, times) =>
  Array.from({ length: times }, () => throttle.count('a', new ApiError(code, '')).code);

it('allows an address 200 failed verifications a second, and then verifies nothing', () => {
  const throttle = new FailureThrottle();
  expect(fail(throttle, 'signature_mismatch', 201).indexOf('rate_limited')).toBe(200);
  expect(() => throttle.assertNotThrottled('a')).toThrow('200 bad credentials');
  expect(() => throttle.assertNotThrottled('b')).not.toThrow();
  jest.advanceTimersByTime(1000);
  expect(fail(throttle, 'invalid_credential', 201).indexOf('rate_limited')).toBe(200);
});

it.each(['expired', 'permission_denied', 'credential_missing'])('does not count %s', (code) => {
  expect(fail(new FailureThrottle(), code, 300)).not.toContain('rate_limited');
});
