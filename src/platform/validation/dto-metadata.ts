// Reads what the decorators of class-validator and class-transformer say about a DTO class.
import { TransformationType, type TransformMetadata, type TypeMetadata } from 'class-transformer';
import { defaultMetadataStorage as transformer } from 'class-transformer/cjs/storage.js';
import { getMetadataStorage, ValidationTypes, type MetadataStorage } from 'class-validator';

export type DtoClass<Dto = object> = new () => Dto;
export type ValidationRule = ReturnType<MetadataStorage['getTargetValidationMetadatas']>[number];

export interface DtoField {
  rules: ValidationRule[];
  type?: TypeMetadata;
  transforms: TransformMetadata[];
  nullable: boolean;
  /** class-validator alone lets a `@ValidateNested` field be left out without `@IsOptional`. */
  isRequiredObject: boolean;
}

interface DtoMetadata {
  /** In the order of declaration, inherited fields first. */
  fields: Map<string, DtoField>;
  namesByStem: Map<string, string>;
  ignoresUnknown: boolean;
}

const { CONDITIONAL_VALIDATION, NESTED_VALIDATION } = ValidationTypes;
const cache = new WeakMap<DtoClass, DtoMetadata>();

/** For vendors' clients, which add fields of their own. A misspelt field is still refused. */
export function IgnoresUnknownFields(): ClassDecorator {
  return Reflect.metadata(IgnoresUnknownFields, true);
}

/** `null` reaches the handler, to clear a value. On other fields it counts as left out. */
export function Nullable(): PropertyDecorator {
  return Reflect.metadata(Nullable, true);
}

/** What other products call this field. These names are refused as misspellings, never ignored. */
export function MistakenNames(...names: string[]): PropertyDecorator {
  return Reflect.metadata(MistakenNames, names);
}

export function rulesOf(type: object, name?: string | symbol): ValidationRule[] {
  return getMetadataStorage()
    .getTargetValidationMetadatas(type as DtoClass, '', false, false)
    .filter(({ propertyName }) => name === undefined || propertyName === name);
}

export function metadataOf(type: DtoClass): DtoMetadata {
  const cached = cache.get(type);
  if (cached) return cached;
  const prototype = type.prototype as object;
  const parent = Object.getPrototypeOf(type) as DtoClass;
  const fields = new Map(parent.prototype ? metadataOf(parent).fields : []);
  const namesByStem = new Map<string, string>();
  for (const { propertyName: name } of rulesOf(type)) {
    const rules = rulesOf(type, name);
    const has = (kind: string) => rules.some((rule) => rule.type === kind);
    fields.set(name, {
      rules,
      type: transformer.findTypeMetadata(type, name),
      transforms: transformer.findTransformMetadatas(type, name, TransformationType.PLAIN_TO_CLASS),
      nullable: Reflect.hasMetadata(Nullable, prototype, name),
      isRequiredObject: has(NESTED_VALIDATION) && !has(CONDITIONAL_VALIDATION),
    });
    const mistaken = (Reflect.getMetadata(MistakenNames, prototype, name) ?? []) as string[];
    for (const spelling of [name, ...mistaken]) namesByStem.set(stemOf(spelling), name);
  }
  const ignoresUnknown = Reflect.hasOwnMetadata(IgnoresUnknownFields, type);
  cache.set(type, { fields, namesByStem, ignoresUnknown });
  return metadataOf(type);
}

/** Ignoring a misspelt limit would issue a link that allows more than the caller meant. */
export function unknownFieldProblem(metadata: DtoMetadata, name: string): string | undefined {
  const meant = metadata.namesByStem.get(stemOf(name));
  if (meant) return `is unknown; the field is spelled ${meant}`;
  if (metadata.ignoresUnknown) return undefined;
  return `is unknown; the fields are ${[...metadata.fields.keys()].join(', ')}`;
}

function stemOf(name: string): string {
  return name.toLowerCase().replace(/[-_\s]|s$/g, '');
}
