import { call } from './http.js';
import { startServer } from './server.js';

/**
 * A server for floods of bad credentials. `send` gives each request a visitor's address of its own
 * in `X-Forwarded-For`, so that the guard judges it and the throttle on failures does not.
 */
export async function startBehindProxy() {
  const server = await startServer({ TRUST_PROXY: 'loopback', LOG_LEVEL: 'error' });
  let visitors = 0;
  const send = (method, url, { headers, ...options } = {}) => {
    const address = `192.0.2.${visitors++ % 250}`;
    return call(method, url, { ...options, headers: { 'x-forwarded-for': address, ...headers } });
  };
  return { server, send };
}
