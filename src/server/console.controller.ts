import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { extname } from 'node:path';
import { Controller, Get, Header, Param, Req, Res } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import type { Request, Response } from 'express';
import { Requires } from '../authorization/access.decorators.js';
import { ApiError } from '../policy/errors.js';

const BUNDLE = new URL('../console/', import.meta.url);

/** Tenants' files share this origin, so the console may not embed one or turn text into markup. */
const POLICY = [
  "default-src 'none'",
  ...['script', 'style', 'font', 'img', 'media', 'connect'].map((kind) => `${kind}-src 'self'`),
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
].join('; ');

interface Asset {
  bytes: Buffer;
  etag: string;
}

/** Its links are relative, so that it works under any prefix and host name. */
function page(assets: string): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Pathgate</title>
<link rel="icon" href="${assets}favicon.svg">
<link rel="stylesheet" href="${assets}console.css">
<script type="module" src="${assets}console.js"></script>
<noscript>The Pathgate console needs JavaScript.</noscript>
<div id="console"></div>
</html>`;
}

function readAsset(name: string): Asset {
  const bytes = readFileSync(new URL(name, BUNDLE));
  return { bytes, etag: `"${createHash('sha256').update(bytes).digest('base64url')}"` };
}

@Controller('console')
@ApiExcludeController()
export class ConsoleController {
  private assets?: Map<string, Asset>;

  @Get()
  @Requires('open')
  @Header('Content-Security-Policy', POLICY)
  @Header('Cross-Origin-Opener-Policy', 'same-origin')
  @Header('Referrer-Policy', 'same-origin')
  page(@Req() request: Request): string {
    return page(request.path.endsWith('/') ? '' : 'console/');
  }

  @Get(':asset')
  @Requires('open')
  asset(@Param('asset') name: string, @Res() response: Response): void {
    this.assets ??= new Map(readdirSync(BUNDLE).map((file) => [file, readAsset(file)]));
    const asset = this.assets.get(name);
    if (!asset) throw new ApiError('not_found', 'The console has no such file.');
    response.set({ 'Cache-Control': 'no-cache', ETag: asset.etag });
    response.type(extname(name)).send(asset.bytes);
  }
}
