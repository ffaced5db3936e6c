/** What a client of the `released` OpenAPI document would miss in the `current` one, in words. */
export function findBreaks(released, current) {
  const [before, after] = [released, current].map(listParts);
  const breaks = [];
  for (const [name, { parent, isRequired, inResponse }] of before) {
    const now = after.get(name);
    if (!now && (!parent || after.has(parent))) breaks.push(`${name} is gone`);
    if (now && inResponse && isRequired && !now.isRequired) breaks.push(`${name} became optional`);
  }
  for (const [name, { parent, isRequired, inResponse }] of after) {
    // An old client sends no new object, so the fields of one may be required.
    if (isRequired && !inResponse && before.has(parent) && !before.get(name)?.isRequired) {
      breaks.push(`${name} became required`);
    }
  }
  return breaks;
}

const METHODS = ['get', 'head', 'post', 'put', 'patch', 'delete', 'options'];

/** Each part is named by where a client meets it, so a schema may be renamed, split or inlined. */
function listParts(document) {
  const parts = new Map();

  function add(parent, label, isRequired = false, inResponse = parts.get(parent)?.inResponse) {
    const name = parent ? `${parent} > ${label}` : label;
    parts.set(name, { parent, isRequired, inResponse });
    return name;
  }

  function resolve(node) {
    if (!node.$ref) return node;
    const keys = node.$ref.split('/').slice(1);
    return resolve(keys.reduce((object, key) => object[key], document));
  }

  /** Of alternatives, a field is required only if each one that has fields requires it. */
  function requiredIn(node) {
    const { required = [], allOf = [], oneOf = [], anyOf = [] } = resolve(node);
    const [first = [], ...others] = [...oneOf, ...anyOf]
      .filter((choice) => (resolve(choice).type ?? 'object') === 'object')
      .map(requiredIn);
    const inEach = first.filter((field) => others.every((fields) => fields.includes(field)));
    return [...required, ...allOf.flatMap(requiredIn), ...inEach];
  }

  function addSchema(at, node = {}, ancestors = [], required = requiredIn(node)) {
    const schema = resolve(node);
    if (ancestors.includes(schema)) return;
    const path = [...ancestors, schema];
    const { type, properties = {}, items, additionalProperties } = schema;
    if (type) add(at, `type ${type}`);
    if (schema.nullable && !parts.get(at).inResponse) add(at, 'value null');
    for (const value of schema.enum ?? []) add(at, `value ${JSON.stringify(value)}`);
    for (const [field, child] of Object.entries(properties)) {
      addSchema(add(at, field, required.includes(field)), child, path);
    }
    if (items) addSchema(add(at, 'each item'), items, path);
    if (typeof additionalProperties === 'object') {
      addSchema(add(at, 'each value'), additionalProperties, path);
    }
    for (const member of ['allOf', 'oneOf', 'anyOf'].flatMap((key) => schema[key] ?? [])) {
      addSchema(at, member, path, required);
    }
  }

  function addContent(at, { content = {}, headers = {} }) {
    for (const [type, { schema }] of Object.entries(content)) addSchema(add(at, type), schema);
    for (const name of Object.keys(headers)) add(at, `header ${name.toLowerCase()}`);
  }

  for (const [path, item] of Object.entries(document.paths)) {
    for (const method of METHODS.filter((each) => item[each])) {
      const { parameters = [], requestBody, responses } = item[method];
      const route = add(undefined, `${method.toUpperCase()} ${path}`);
      for (const parameter of [...(item.parameters ?? []), ...parameters].map(resolve)) {
        const name = parameter.in === 'header' ? parameter.name.toLowerCase() : parameter.name;
        addSchema(add(route, `${parameter.in} ${name}`, parameter.required), parameter.schema);
      }
      const body = requestBody && resolve(requestBody);
      if (body) addContent(add(route, 'request', body.required), body);
      for (const [status, response] of Object.entries(responses)) {
        addContent(add(route, `response ${status}`, false, true), resolve(response));
      }
    }
  }
  return parts;
}
