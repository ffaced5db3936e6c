import { Injectable } from '@nestjs/common';
import type { INestApplication } from '@nestjs/common';
import type { OpenAPIObject } from '@nestjs/swagger';
import { Config } from '../../platform/config/config.js';
import { buildDocument } from './document.js';

/** The OpenAPI document, built when it is first asked for. */
@Injectable()
export class ApiDescription {
  /** Nest cannot inject the application into itself, so whoever creates it sets this. */
  app!: INestApplication;
  private built?: OpenAPIObject;

  constructor(private readonly config: Config) {}

  get document(): OpenAPIObject {
    return (this.built ??= buildDocument(this.app, this.config.publicUrl.base));
  }
}
