// What the API server tells the CEL compiler about a node of a schema: its type, and how large a value can be.
import { MIB } from '../../../base/bytes.ts';
import { getOwn, isObject } from '../../../base/json.ts';
import { fieldPath, itemsPath, valuesPath, type SchemaPath } from '../../api/path.ts';
import type { Schema } from '../../api/schema.ts';
import { MAX_NAME_LENGTH } from '../../model/formats/names.ts';
import { escapeField, unescapeField } from '../field-names.ts';
import { BOOL, celType, DYN, INT, STRING, type CelType } from './types.ts';

export type SizeKeyword = 'maxItems' | 'maxProperties' | 'maxLength';

export type Declaration = {
  path: SchemaPath;
  type: CelType;
  /** The most items, entries or bytes. The server takes it to be 0 for an object, a number and the key of a map. */
  size: number;
  /** The keyword that limits the size, and whether the schema has it. */
  limit?: { keyword: SizeKeyword; given: boolean };
  /** The length of the shortest JSON. */
  leastBytes: number;
  /** The items of a list, or the values of a map. */
  member?: Declaration;
  /** A property of an object, by its name in the schema. */
  property?: (name: string) => Declaration | undefined;
};

/** Where a schema sets no limit, a value is as large as fits in a request. */
export const MAX_REQUEST_BYTES = 3 * MIB;
const ROOM = MAX_REQUEST_BYTES - '[]'.length;
const BYTES_IN_A_CHARACTER = 4;

const SCALARS: Record<string, [CelType, leastBytes: number]> = {
  boolean: [BOOL, 4],
  integer: [INT, 1],
  number: [celType('double'), 1],
};

const TIMES: Record<string, [CelType, leastBytes: number, size: number]> = {
  duration: [celType('duration'), 3, 32],
  date: [celType('timestamp'), 12, 12],
  'date-time': [celType('timestamp'), 21, 32],
};

/** Nothing is declared for a node without a type, nor for a list or a map of such nodes: no rule can read it. */
export function declare(schema: Schema, path: SchemaPath, isRoot = false): Declaration | undefined {
  if (schema['x-kubernetes-int-or-string']) return { ...text(schema, path), type: DYN, leastBytes: 1 };
  const { type = '', format = '', items, additionalProperties: values } = schema;
  if (type === 'array') return items && collection(schema, path, declare(items, itemsPath(path)));
  if (type === 'object' && isObject(values)) return collection(schema, path, declare(values, valuesPath(path)));
  if (type === 'object')
    return object(isRoot || schema['x-kubernetes-embedded-resource'] ? asResource(schema) : schema, path);
  const scalar = type === 'string' ? getOwn(TIMES, format) : getOwn(SCALARS, type);
  if (scalar) return { path, type: scalar[0], leastBytes: scalar[1], size: scalar[2] ?? 0 };
  if (type !== 'string') return undefined;
  if (format === 'byte') return { ...text(schema, path, 1), type: celType('bytes') };
  if (schema.maxLength !== undefined || !schema.enum) return text(schema, path);
  const longest = (most: number, choice: unknown): number =>
    Math.max(most, typeof choice === 'string' ? Buffer.byteLength(choice) : 0);
  return { path, type: STRING, leastBytes: 2, size: schema.enum.reduce(longest, 0) };
}

/** The declaration of the property that a rule reads by this name. A reserved word may be written unescaped. */
export function declaredField({ property }: Declaration, field: string, escapedOnly = false): Declaration | undefined {
  const name = unescapeField(field);
  const escaped = escapeField(name);
  return escaped === field || (!escapedOnly && escaped === `__${field}__`) ? property?.(name) : undefined;
}

export function limitOf(schema: Schema, keyword: SizeKeyword): number | undefined {
  const limit = schema[keyword];
  return limit === undefined ? undefined : Math.max(Number(limit), 0);
}

function text(schema: Schema, path: SchemaPath, bytesEach = BYTES_IN_A_CHARACTER): Declaration {
  const most = limitOf(schema, 'maxLength');
  const limit = { keyword: 'maxLength', given: most !== undefined } as const;
  return { path, type: STRING, leastBytes: 2, size: most === undefined ? ROOM : most * bytesEach, limit };
}

function collection(schema: Schema, path: SchemaPath, member: Declaration | undefined): Declaration | undefined {
  if (!member) return undefined;
  const [type, keyword, around] =
    schema.type === 'array'
      ? ([celType('list', member.type), 'maxItems', ','] as const)
      : ([celType('map', STRING, member.type), 'maxProperties', '"ab":,'] as const);
  const most = limitOf(schema, keyword);
  const size = most ?? Math.floor(ROOM / (member.leastBytes + around.length));
  return { path, type, leastBytes: 2, size, limit: { keyword, given: most !== undefined }, member };
}

/** Properties are declared as they are asked for, since a rule reads few of them. */
function object({ properties, required }: Schema, path: SchemaPath): Declaration {
  const known = new Map<string, Declaration | undefined>();
  const property = (name: string): Declaration | undefined => {
    const schema = getOwn(properties, name);
    if (schema && !known.has(name)) known.set(name, declare(schema, fieldPath(path, name)));
    return known.get(name);
  };
  let leastBytes = 2;
  for (const name of new Set(required)) {
    const needed = getOwn(properties, name)?.default === undefined ? property(name) : undefined;
    if (needed) leastBytes += Buffer.byteLength(name) + needed.leastBytes + '"":,'.length;
  }
  const fieldType = (field: string): CelType | undefined => declaredField(declaration, field)?.type;
  const type = { ...celType(`object ${path}`), fieldType };
  const declaration: Declaration = { path, type, leastBytes, size: 0, property };
  return declaration;
}

/** A rule can read a resource's type and name, and nothing else of its metadata unless the schema spells all that out. */
function asResource(schema: Schema): Schema {
  const { apiVersion, kind, metadata } = schema.properties ?? {};
  const { name, generateName } = metadata?.properties ?? {};
  if ([apiVersion, kind, name, generateName].every((each) => each?.type === 'string')) return schema;
  const string = { type: 'string' };
  const upTo = (most: number, own: Schema = {}): Schema => ({
    ...string,
    maxLength: Math.min(most, limitOf(own, 'maxLength') ?? most),
  });
  const names = { name: upTo(MAX_NAME_LENGTH, name), generateName: upTo(MAX_NAME_LENGTH - 1, generateName) };
  const added = { apiVersion: string, kind: string, metadata: { type: 'object', properties: names } };
  return { ...schema, properties: { ...schema.properties, ...added } };
}
