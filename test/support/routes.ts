import { fileURLToPath } from 'node:url';
import { get } from './http.js';

export const INSPECTED_MAIN = fileURLToPath(new URL('inspected-main.js', import.meta.url));

/** The router's routes, and those that bypass it and are known from the OpenAPI document alone. */
export async function listRoutes(server) {
  const { paths } = (await get(`${server.url}/openapi.json`)).body;
  const documented = Object.entries(paths).flatMap(([path, item]) =>
    Object.keys(item).map((method) => ({ method, path: path.replace(/\{(\w+)\}/g, ':$1') })),
  );
  const routed = (await get(`${server.url}/health/routes`)).body;
  const names = [...routed, ...documented].map(
    ({ method, path }) => `${method.toUpperCase()} ${path.replace(/\/$/, '')}`,
  );
  return [...new Set(names)];
}
