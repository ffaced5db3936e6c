import { readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { IS_OPTIONAL } from 'class-validator';
import { rulesOf, type DtoClass } from './dto-metadata.js';

const SOURCE = fileURLToPath(new URL('../../', import.meta.url));

// Fails when `@IsOptional()` is written above a decorator that is built on `Field`.
it('documents a request field as optional exactly when it has @IsOptional', async () => {
  const files = readdirSync(SOURCE, { recursive: true, encoding: 'utf8' });
  const enforced: Record<string, boolean> = {};
  const documented: Record<string, boolean> = {};
  for (const file of files.filter((name) => /(\.dto|paging)\.ts$/.test(name))) {
    for (const type of Object.values<DtoClass>(await import(SOURCE + file))) {
      for (const { propertyName: name } of rulesOf(type)) {
        const schema = Reflect.getMetadata('swagger/apiModelProperties', type.prototype, name);
        documented[`${type.name}.${name}`] = schema.required === false;
        enforced[`${type.name}.${name}`] = rulesOf(type, name).some(
          (rule) => rule.name === IS_OPTIONAL,
        );
      }
    }
  }
  expect(enforced).toMatchObject({ 'SignRequest.maxUses': true, 'FileQuery.filePath': false });
  expect(documented).toEqual(enforced);
});
