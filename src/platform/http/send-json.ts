import type { ServerResponse } from 'node:http';
import { commonHeaders } from './common-headers.js';

export function sendJson(response: ServerResponse, status: number, body: unknown): void {
  const text = JSON.stringify(body);
  const headers = commonHeaders(response);
  headers['Content-Type'] = 'application/json; charset=utf-8';
  headers['Content-Length'] = Buffer.byteLength(text);
  headers['Cache-Control'] = 'no-store';
  response.writeHead(status, headers).end(text);
}
