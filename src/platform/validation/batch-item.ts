import { getMetadataStorage, ValidationTypes } from 'class-validator';
import { metadataOf, type DtoClass, type ValidationRule } from './dto-metadata.js';
import { validatedAsync } from './request.pipe.js';

type Test = (dto: object, value: unknown) => boolean;

/**
 * Validates the items of a batch. class-validator's `validate` collects a class's rules at every
 * call, which costs more than signing a link, so here they are collected once. An item that does
 * not clearly pass them all still goes to `validate`, which decides and words the error.
 */
export function batchItemValidator<Dto extends object>(type: DtoClass<Dto>) {
  const fields = [...metadataOf(type).fields].map(([name, { rules }]) => {
    const conditions = rules.filter((rule) => rule.type === ValidationTypes.CONDITIONAL_VALIDATION);
    const tests = rules.filter((rule) => !conditions.includes(rule)).map(testOf);
    return { name, conditions: conditions.map((rule) => rule.constraints[0] as Test), tests };
  });
  const isValid = (dto: Dto) =>
    fields.every(({ name, conditions, tests }) => {
      const value: unknown = Reflect.get(dto, name);
      const holds = (test: Test) => test(dto, value);
      return !conditions.every(holds) || tests.every(holds);
    });
  return (item: unknown): Promise<Dto> => validatedAsync(type, item, isValid);
}

function testOf(rule: ValidationRule): Test {
  const [validator] = getMetadataStorage().getTargetValidatorConstraints(rule.constraintCls);
  if (!validator || validator.async || rule.each || rule.validateIf) return () => false;
  const { instance } = validator;
  const { propertyName: property, constraints } = rule;
  return (object, value) => {
    const targetName = object.constructor.name;
    return instance.validate(value, { targetName, property, object, value, constraints }) === true;
  };
}
