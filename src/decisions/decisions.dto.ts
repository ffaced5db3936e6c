import { ApiProperty } from '@nestjs/swagger';
import { ACTION_OF_METHOD } from '../authorization/file-request.js';
import { AnyText, OneOf, Text } from '../platform/validation/fields.js';
import { PastedField } from '../platform/validation/policy-fields.js';
import { PERMISSION_NAMES } from '../policy/access.js';
import type { Permission } from '../policy/access.js';
import { ERRORS, invalidRequest } from '../policy/errors.js';
import type { ErrorCode } from '../policy/errors.js';
import { requestOrigin } from '../policy/origins.js';
import type { MatchedRule } from '../policy/rights.js';

/** As the guard reads `Origin` and `Referer`. `null` is what a sandboxed page sends. */
function parseOrigin(value: unknown, at: string): unknown {
  if (typeof value !== 'string') return value;
  const origin = requestOrigin(value);
  if (origin !== undefined || value === '' || value === 'null') return origin;
  throw invalidRequest({ [at]: 'must be an origin or a page, such as https://app.example.com' });
}

/** Either `url`, or `token` with `permission` and `path`. */
export class DecisionRequest {
  @PastedField({
    optional: true,
    description: "A file's URL, signed or not. Give this or `token`.",
  })
  url?: string;

  @OneOf([...ACTION_OF_METHOD.keys()], {
    optional: true,
    parse: (value) => (typeof value === 'string' ? value.toUpperCase() : value),
    description: 'With `url`, in any case. `GET` by default.',
  })
  method?: string;

  @PastedField({ optional: true, example: 'eyJhbGciOiJS...', description: 'A JWT or an API key.' })
  token?: string;

  @OneOf(PERMISSION_NAMES, { optional: true, example: 'deleteFile', description: 'With `token`.' })
  permission?: Permission;

  @AnyText({ optional: true, example: '/users/u-17/photo.jpg', description: 'With `token`.' })
  path?: string;

  @Text({ optional: true, description: 'With `token` and `downloadFile`. `raw` by default.' })
  slug?: string;

  @AnyText({ optional: true, parse: parseOrigin, example: 'https://app.example.com' })
  origin?: string;
}

export class DecidingRule {
  @ApiProperty({ example: 'token', description: 'Whose rights or which limit decided.' })
  source!: string;

  @ApiProperty({ required: false, example: 0, description: 'Its place in `pathPermissions`.' })
  index?: number;

  @ApiProperty({
    type: 'object',
    properties: { path: { type: 'string' }, scope: { type: 'string' } },
    selfRequired: false,
    example: { path: '/users/u-17', scope: 'Children' },
  })
  match?: MatchedRule['match'];

  @ApiProperty({
    type: 'object',
    additionalProperties: true,
    selfRequired: false,
    example: { write: { file: { deleteFile: false } } },
  })
  permissions?: MatchedRule['permissions'];
}

export class DecisionResponse {
  @ApiProperty({ example: false })
  allowed!: boolean;

  @ApiProperty({ enum: ['allowed', ...Object.keys(ERRORS)], example: 'permission_denied' })
  code!: 'allowed' | ErrorCode;

  @ApiProperty({
    example:
      'The token refuses deleteFile on /users/u-17/photo.jpg, by its entry for Children of /users/u-17.',
  })
  message!: string;

  @ApiProperty({ type: DecidingRule, required: false })
  rule?: MatchedRule;
}
