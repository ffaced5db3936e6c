import { Injectable, type INestApplication } from '@nestjs/common';
import { DocumentBuilder, getSchemaPath, SwaggerModule, type OpenAPIObject } from '@nestjs/swagger';
import { Config, VERSION } from '../../platform/config/config.js';
import { ErrorResponse } from '../../platform/http/envelope.dto.js';
import { ROLES, type Role } from '../../policy/roles.js';
import { DISPATCHER_PATHS, FILE_URL_MODELS } from './dispatcher-paths.js';

type Operation = NonNullable<OpenAPIObject['paths'][string]['get']> & { 'x-requires'?: string };

const METHODS = ['get', 'head', 'put', 'post', 'patch', 'delete'] as const;

function buildDocument(app: INestApplication, baseUrl: string): OpenAPIObject {
  const head = new DocumentBuilder()
    .setTitle('Pathgate')
    .setDescription('Decides who may read and write private files.')
    .setVersion(VERSION)
    .addServer(baseUrl)
    .addBearerAuth({ type: 'http', description: 'The admin key, an API key or an account JWT.' })
    .addBasicAuth({
      type: 'http',
      description: 'The user `apikey`, with an API key as its password.',
    })
    .build();
  const document = SwaggerModule.createDocument(app, head, {
    extraModels: [ErrorResponse, ...FILE_URL_MODELS],
    operationIdFactory: (controller, method) => {
      const subject = controller.replace(/Controller$/, '');
      // For a handler with two paths, the generator appends [0] and [1] to its name.
      const name = method.replace('[0]', '').replace('[1]', 'InAccount');
      return (
        subject.charAt(0).toLowerCase() +
        subject.slice(1) +
        name.charAt(0).toUpperCase() +
        name.slice(1)
      );
    },
  });
  Object.assign(document.paths, structuredClone(DISPATCHER_PATHS));

  for (const [path, item] of Object.entries(document.paths)) {
    for (const method of METHODS) if (item[method]) complete(item[method], path);
  }
  // The generator adds a `type` to a `oneOf` property, which would rule out its other types.
  for (const schema of Object.values(document.components?.schemas ?? {})) {
    const properties = 'properties' in schema ? Object.values(schema.properties ?? {}) : [];
    for (const property of properties) if ('oneOf' in property) delete property.type;
  }
  return document;
}

/** Adds what every route has in common, which no controller should have to repeat. */
function complete(operation: Operation, path: string): void {
  const parameters = (operation.parameters ??= []);
  const declared = parameters.map((parameter) => 'name' in parameter && parameter.name);
  if (path.includes('{accountId}') && !declared.includes('accountId')) {
    parameters.unshift({
      name: 'accountId',
      in: 'path',
      required: true,
      schema: { type: 'string', example: 'Kq7mW2x' },
    });
  }

  const rule = operation['x-requires'];
  if (rule && rule !== 'open') {
    const needs =
      rule in ROLES ? ROLES[rule as Role].needs : `the permission \`${rule}\` at the path`;
    operation.description = [`Needs ${needs}.`, operation.description].join(' ').trim();
  }
  operation.responses.default = {
    description: 'A refusal or a failure. The message names the cause and the fix.',
    content: { 'application/json': { schema: { $ref: getSchemaPath(ErrorResponse) } } },
  };
}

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
