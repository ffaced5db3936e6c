import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { Controller, Get, Header, Param, Req, StreamableFile } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import type { Request } from 'express';
import { contentType } from 'mime-types';
import { Requires } from '../../authorization/access.decorators.js';
import { ApiError } from '../../policy/errors.js';
import { ApiDescription } from './document.js';

const PACKAGED_ASSETS = ['swagger-ui.css', 'swagger-ui-bundle.js', 'favicon-32x32.png'];
const POLICY =
  "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'";

const START_SCRIPT = `SwaggerUIBundle({
  url: new URL('../openapi.json', document.currentScript.src).href,
  dom_id: '#docs',
  deepLinking: true,
});`;

/** Its links are relative, so that it works under any prefix. */
function page(assets: string): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Pathgate API</title>
<link rel="icon" href="${assets}favicon-32x32.png">
<link rel="stylesheet" href="${assets}swagger-ui.css">
<div id="docs"></div>
<script src="${assets}swagger-ui-bundle.js"></script>
<script src="${assets}start.js"></script>
</html>`;
}

@Controller()
@ApiExcludeController()
export class DocsController {
  /** Anyone may ask for these, so each is made once and all responses share its bytes. */
  private readonly files = new Map<string, Buffer>();

  constructor(private readonly description: ApiDescription) {}

  @Get('openapi.json')
  @Requires('open')
  document(): StreamableFile {
    return this.file('openapi.json', () => JSON.stringify(this.description.document));
  }

  @Get('docs')
  @Requires('open')
  @Header('Content-Security-Policy', POLICY)
  page(@Req() request: Request): string {
    return page(request.path.endsWith('/') ? '' : 'docs/');
  }

  @Get('docs/:asset')
  @Requires('open')
  asset(@Param('asset') name: string): StreamableFile {
    if (name === 'start.js') return this.file(name, () => START_SCRIPT);
    if (!PACKAGED_ASSETS.includes(name))
      throw new ApiError('not_found', 'The API docs have no such file.');
    return this.file(name, () =>
      readFileSync(createRequire(import.meta.url).resolve(`swagger-ui-dist/${name}`)),
    );
  }

  private file(name: string, make: () => string | Buffer): StreamableFile {
    const bytes = this.files.get(name) ?? Buffer.from(make());
    this.files.set(name, bytes);
    return new StreamableFile(bytes, { type: contentType(name) || undefined });
  }
}
