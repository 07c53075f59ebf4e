// Sherpack's simple format for a schema. It ignores keys that it does not know, `enum` and `minimum` among them.
import { isObject, type Json, type JsonObject } from '../../base/json.ts';
import { objectOf } from '../../base/lenient-json.ts';

const TYPES = ['string', 'number', 'integer', 'boolean', 'array', 'object', 'any'];

/** Each constraint's name in JSON Schema. */
const CONSTRAINTS = {
  enumValues: 'enum',
  pattern: 'pattern',
  min: 'minimum',
  max: 'maximum',
  minLength: 'minLength',
  maxLength: 'maxLength',
  minItems: 'minItems',
  maxItems: 'maxItems',
};

type Refuse = (cause: string) => Error;

export function isSimpleSchema(document: JsonObject): boolean {
  if ('$schema' in document || '$id' in document) return false;
  const { schemaVersion, type } = document;
  return (typeof schemaVersion === 'string' && schemaVersion.startsWith('sherpack/')) || type !== 'object';
}

/** The JSON Schema that means the same. Its meta-schema is left to judge the values of the constraints. */
export function fromSimpleSchema({ properties }: JsonObject, refuse: Refuse): JsonObject {
  const fields = convertFields(properties, 'properties', refuse);
  return { $schema: 'http://json-schema.org/draft-07/schema#', type: 'object', ...fields };
}

function convertFields(properties: Json | undefined, at: string, refuse: Refuse): JsonObject {
  if (!isObject(properties)) throw refuse(`${at} must be a mapping of names to their types`);
  const fields = Object.entries(properties);
  return {
    properties: Object.fromEntries(fields.map(([name, field]) => [name, convert(field, `${at}.${name}`, refuse)])),
    required: fields.filter(([, field]) => objectOf(field).required).map(([name]) => name),
  };
}

function convert(given: Json | undefined, at: string, refuse: Refuse): JsonObject {
  const field = objectOf(given);
  const { type, required = false, properties = null, items = null } = field;
  if (typeof type !== 'string' || !TYPES.includes(type)) throw refuse(`${at}.type must be one of ${TYPES.join(', ')}`);
  if (typeof required !== 'boolean') throw refuse(`${at}.required must be true or false`);
  const constraints = Object.entries(CONSTRAINTS).map(([name, keyword]) => [keyword, field[name] ?? undefined]);
  const schema = {
    type,
    ...Object.fromEntries(constraints),
    ...(properties !== null && convertFields(properties, `${at}.properties`, refuse)),
    ...(items !== null && { items: convert(items, `${at}.items`, refuse) }),
  };
  return type === 'any' ? {} : schema;
}
