import { jest } from '@jest/globals';
import { ApiError } from '../../policy/errors.js';
import { FailureThrottle } from './failure-throttle.js';

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

const fail = (throttle, code, times, account = 'one') =>
  Array.from({ length: times }, () => throttle.count('a', new ApiError(code, ''), account).code);

it('allows an address 200 failed verifications a second, and then verifies nothing', () => {
  const throttle = new FailureThrottle();
  expect(fail(throttle, 'signature_mismatch', 201).indexOf('rate_limited')).toBe(200);
  expect(() => throttle.assertNotThrottled('a', 'one')).toThrow('200 bad credentials');
  expect(() => throttle.assertNotThrottled('b', 'one')).not.toThrow();
  jest.advanceTimersByTime(1000);
  expect(fail(throttle, 'invalid_credential', 201).indexOf('rate_limited')).toBe(200);
});

it('allows an address 1,000 a second over all accounts, of which one account can use 200', () => {
  const throttle = new FailureThrottle();
  for (const account of ['1', '2', '3', '4']) fail(throttle, 'signature_mismatch', 2000, account);
  expect(() => throttle.assertNotThrottled('a', '5')).not.toThrow();
  expect(fail(throttle, 'signature_mismatch', 200, '5')).not.toContain('rate_limited');
  expect(() => throttle.assertNotThrottled('a', '6')).toThrow('1000 bad credentials');
});

it.each(['expired', 'permission_denied', 'credential_missing'])('does not count %s', (code) => {
  expect(fail(new FailureThrottle(), code, 300)).not.toContain('rate_limited');
});
