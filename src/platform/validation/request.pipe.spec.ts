import {
  Body,
  Controller,
  Get,
  Module,
  Param,
  Post,
  Query,
  type ArgumentsHost,
  type INestApplication,
} from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { Transform, Type } from 'class-transformer';
import {
  ArrayMaxSize,
  IsInt,
  IsObject,
  IsOptional,
  IsString,
  IsUrl,
  Min,
  ValidateBy,
  ValidateNested,
} from 'class-validator';
import type { Response } from 'express';
import fc from 'fast-check';
import type { ApiError } from '../../policy/errors.js';
import { IgnoresUnknownFields, MistakenNames, Nullable } from './dto-metadata.js';
import { RequestPipe } from './request.pipe.js';

const isFree = (name: unknown) => Promise.resolve(name !== 'taken');

class Target {
  @IsUrl()
  url!: string;

  @IsOptional()
  @ValidateBy({ name: 'isFree', validator: { validate: isFree } }, { message: 'is taken' })
  name?: string;
}

class Webhook {
  @ValidateNested()
  @Type(() => Target)
  target!: Target;

  @IsOptional()
  @ArrayMaxSize(2)
  @ValidateNested({ each: true })
  @Type(() => Target)
  fallbacks?: Target[];

  @IsOptional()
  @IsInt()
  @Min(1)
  retries = 3;

  @IsOptional()
  @IsString()
  @Transform(({ value }) => value.trim())
  label?: string;

  @IsOptional()
  @IsObject()
  metadata?: object;
}

class Counted {
  @Type(() => Number)
  @Min(1)
  @IsInt()
  count!: number;
}

@Controller()
class WebhooksController {
  @Post()
  create(@Body() body: Webhook) {
    return body;
  }

  @Get()
  byQuery(@Query() query: Counted) {
    return query;
  }

  @Get(':count')
  byParam(@Param() params: Counted) {
    return params;
  }
}

@Module({ controllers: [WebhooksController] })
class WebhooksModule {}

const target = { url: 'https://example.com' };
const asBody = (metatype: new () => object, value: unknown) =>
  new RequestPipe().transform(value, { type: 'body', metatype });

describe("a DTO with only the libraries' own decorators, over HTTP", () => {
  let app: INestApplication;

  beforeAll(async () => {
    app = await NestFactory.create(WebhooksModule, { logger: false });
    app.useGlobalPipes(new RequestPipe()).useGlobalFilters({
      catch({ code, details }: ApiError, host: ArgumentsHost) {
        host.switchToHttp().getResponse<Response>().status(400).json({ code, details });
      },
    });
    await app.listen(0, '127.0.0.1');
  });
  afterAll(() => app.close());

  async function call(path: string, body?: unknown): Promise<unknown> {
    const headers = { 'content-type': 'application/json' };
    const init = body ? { method: 'POST', headers, body: JSON.stringify(body) } : {};
    return (await fetch((await app.getUrl()) + path, init)).json();
  }

  it('transforms a good body, and counts null as left out', async () => {
    const answer = await call('/', { target, label: ' a ', retries: null });
    expect(answer).toEqual({ target, label: 'a', retries: 3 });
  });

  it.each([
    ['a bad URL', { target: { url: 'no' } }, { 'target.url': 'must be a URL address' }],
    ['a missing field', { target: {} }, { 'target.url': 'is required' }],
    ['a missing object', {}, { target: 'is required' }],
    ['null for an object', { target: null }, { target: 'is required' }],
    ['a list for an object', { target: [target] }, { target: 'must be a JSON object' }],
    ['a small number', { target, retries: 0 }, { retries: 'must not be less than 1' }],
    ['a fraction', { target, retries: 1.5 }, { retries: 'must be an integer number' }],
    ['a value that breaks a transform', { target, label: 1 }, { label: 'has the wrong type' }],
    [
      'an unknown nested field',
      { target: { ...target, secret: 1 } },
      { 'target.secret': 'is unknown; the fields are url, name' },
    ],
    [
      'a bad item',
      { target, fallbacks: [target, { url: 1 }] },
      { 'fallbacks[1].url': 'must be a URL address' },
    ],
    [
      'too many items',
      { target, fallbacks: [1, 2, 3] },
      { fallbacks: 'must be a list of at most 2 items' },
    ],
    [
      'an item that an asynchronous validator refuses',
      { target, fallbacks: [{ ...target, name: 'taken' }] },
      { 'fallbacks[0].name': 'is taken' },
    ],
  ])('refuses %s', async (_, body, details) => {
    expect(await call('/', body)).toEqual({ code: 'invalid_request', details });
  });

  it.each(['/?count=', '/'])('converts and checks a number at %s', async (path) => {
    expect(await call(`${path}2`)).toEqual({ count: 2 });
    expect(await call(`${path}0`)).toEqual({
      code: 'invalid_request',
      details: { count: 'must not be less than 1' },
    });
  });
});

describe('RequestPipe', () => {
  @IgnoresUnknownFields()
  class Lenient {
    @MistakenNames('ttl')
    @Nullable()
    @IsInt()
    @IsOptional()
    expiresIn?: number | null;
  }

  it('passes a free-form object through untouched', async () => {
    const text = '{"__proto__":{"a":1},"constructor":"x","toString":1,"in":{"constructor":null}}';
    const body = await asBody(Webhook, { target, metadata: JSON.parse(text) });
    expect(JSON.stringify((body as Webhook).metadata)).toBe(text);
  });

  it('drops unknown fields of a lenient class, and keeps a nullable null', async () => {
    const body = await asBody(Lenient, { constructor: 1, expiresIn: null });
    expect(Object.entries(body as Lenient)).toEqual([['expiresIn', null]]);
  });

  it.each(['expires_in', 'ttl'])('refuses %s even in a lenient class', async (name) => {
    await expect(asBody(Lenient, { [name]: 1 })).rejects.toMatchObject({
      details: { [name]: 'is unknown; the field is spelled expiresIn' },
    });
  });

  it('names at most 25 unknown fields, and then the missing ones', async () => {
    const names = Array.from({ length: 40 }, (_, index) => `field${index}`);
    const body = Object.fromEntries(names.map((name) => [name, 1]));
    const { details } = (await asBody(Target, body).catch((error) => error)) as ApiError;
    expect(Object.keys(details ?? {})).toEqual([...names.slice(0, 25), 'url']);
  });

  it('refuses the fields of a class that has no decorators', async () => {
    await expect(asBody(class {}, { a: 1 })).rejects.toMatchObject({ code: 'invalid_request' });
  });

  it('answers any JSON with a DTO or invalid_request', async () => {
    const key = fc.constantFrom('url', 'constructor', '__proto__', 'toString', 'valueOf');
    const value = fc.oneof(fc.jsonValue(), fc.dictionary(key, fc.jsonValue()));
    const name = fc.constantFrom('target', 'fallbacks', 'retries', 'label', 'metadata', 'count');
    const type = fc.constantFrom<new () => object>(Webhook, Counted);
    await fc.assert(
      fc.asyncProperty(type, fc.dictionary(name, value), async (dto, body) => {
        const outcome = await asBody(dto, body).catch((error) => error);
        expect(outcome instanceof dto || outcome.code === 'invalid_request').toBe(true);
      }),
    );
  });
});
