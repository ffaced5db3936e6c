// Plain node:http with no guard. GET sends a file from memory; PUT hashes and syncs to disk.
import { createHash, randomUUID } from 'node:crypto';
import { createWriteStream, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';

const { ROOT, PORT } = process.env;
const files = new Map();

async function store(request, response) {
  const digest = createHash('sha256');
  request.on('data', (chunk) => digest.update(chunk));
  const options = { flush: true, highWaterMark: 1024 * 1024 };
  await pipeline(request, createWriteStream(join(ROOT, randomUUID()), options));
  const sha256 = digest.digest('hex');
  response.writeHead(201, { ETag: `"${sha256}"` }).end(sha256);
}

createServer((request, response) => {
  if (request.method === 'PUT') return store(request, response).catch(() => response.destroy());
  if (!files.has(request.url)) files.set(request.url, readFileSync(join(ROOT, request.url)));
  response.end(files.get(request.url));
}).listen(PORT, '127.0.0.1');
