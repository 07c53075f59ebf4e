import { getOwn, stringifyJson } from '../../../base/json.ts';
import { MAX_OBJECT_BYTES } from '../../api/object.ts';
import type { Schema } from '../../api/schema.ts';
import type { Budget } from '../../model/budget.ts';
import { MAX_NAME_LENGTH } from '../../model/formats/names.ts';
import { memoizeByNode } from '../../model/memo.ts';
import { shapeOf, type Shape } from '../../model/shape.ts';
import { escapeField, unescapeField } from '../field-names.ts';
import { collection, fieldOf, integer, mapOf, SCALAR, text, union, untyped, type Extent } from './extent.ts';

export type SizeLimits = {
  /** The most items of any list, and entries of any map. */
  items: number;
  /** The length of the longest string, be it a value or a map's key. */
  characters: number;
  /** The object may break its schema, as a stored one can, so the schema's own bounds do not count. */
  mayBeInvalid?: boolean;
};

/** What a value has to fit in. `bytes` is the length of its JSON. */
export type Space = SizeLimits & { bytes: number };

const METADATA_FIELDS = 16;
const RESOURCE_FIELDS = 3;
/** `"":` */
export const BYTES_AROUND_A_KEY = 3;
/** How many bytes all the keys of under three bytes have less than three each. */
const SAVED_BY_SHORT_KEYS = 3 + 2 * 128 + (128 ** 2 + 1920);

export function spaceOf(limits: SizeLimits = { items: Infinity, characters: Infinity }): Space {
  return { ...limits, bytes: MAX_OBJECT_BYTES };
}

const defaultSizeOf = memoizeByNode((schema: Schema) => ({ size: stringifyJson(schema.default ?? null).length }));

/** A default is filled in when an object is read, so it needs no room in what is stored. */
export function withDefault(space: Space, schema: Schema): Space {
  if (shapeOf(schema).default === undefined) return space;
  const { size } = defaultSizeOf(schema);
  const { bytes, items, characters } = space;
  return {
    ...space,
    bytes: Math.max(bytes, size),
    items: Math.max(items, size),
    characters: Math.max(characters, size),
  };
}

/** The shortest JSON of a valid value, or less. */
const leastOf = memoizeByNode((schema: Schema): { bytes: number } => {
  const { type, minLength, required, properties, nullable, default: fallback } = shapeOf(schema);
  let bytes = type === 'string' ? 2 + minLength : type === 'object' || type === 'array' ? 2 : 1;
  for (const name of type === 'object' ? new Set(required) : []) {
    const property = getOwn(properties, name);
    if (property && shapeOf(property).default === undefined)
      bytes += name.length + BYTES_AROUND_A_KEY + leastOf(property).bytes;
  }
  return { bytes: nullable || fallback !== undefined ? Math.min(bytes, 'null'.length) : bytes };
});

/** The fewest bytes that a value takes up, with the comma or the bracket after it. */
export function leastBytes(schema: Schema | undefined, { mayBeInvalid }: Space): number {
  return 1 + (schema && !mayBeInvalid ? leastOf(schema).bytes : 1);
}

/** The most items of a list, or entries of a map. Keys differ, so all but a few have three bytes or more. */
export function mostMembers({ items, values, maxItems, maxProperties }: Shape, space: Space): number {
  const each = leastBytes(items ?? values, space) + (items ? 0 : BYTES_AROUND_A_KEY);
  const fitting = Math.min(space.bytes / each, items ? Infinity : (space.bytes + SAVED_BY_SHORT_KEYS) / (each + 3));
  const declared = space.mayBeInvalid ? Infinity : items ? maxItems : maxProperties;
  return Math.max(Math.min(declared, space.items, Math.floor(fitting)), 0);
}

/** `root` says that the value is known to be a whole object. */
export function extentOf(schema: Schema, outer: Space, budget: Budget, root = false): Extent {
  budget.spend(1);
  const shape = shapeOf(schema);
  const space = withDefault(outer, schema);
  const member = shape.items ?? shape.values;
  switch (shape.type) {
    case 'string':
      if (['duration', 'date', 'date-time'].includes(shape.format ?? '')) return SCALAR;
      return text(mostCharacters(shape, space), shape.format === 'byte' ? 'bytes' : 'string');
    case 'int-or-string':
      return untyped(text(mostCharacters(shape, space)));
    case 'integer': {
      const { minimum = -Infinity, maximum = Infinity } = space.mayBeInvalid ? {} : schema;
      return integer(Math.max(Math.abs(Number(minimum ?? Infinity)), Math.abs(Number(maximum ?? Infinity))));
    }
    case 'array':
    case 'object': {
      if (!member || shape.properties) return objectExtent(shape, space, budget, root);
      const size = mostMembers(shape, space);
      const at = (bytes: number): { key: Extent; item: Extent } => ({
        key: shape.items ? integer(size) : text(Math.min(Math.floor(bytes), space.characters)),
        item: extentOf(member, { ...space, bytes }, budget),
      });
      return collection(shape.items ? 'list' : 'map', size, { room: space.bytes, at });
    }
    default:
      return SCALAR;
  }
}

function mostCharacters({ maxLength, schema }: Shape, space: Space): number {
  const fitting = Math.min(Math.floor(space.bytes), space.characters);
  if (space.mayBeInvalid) return fitting;
  return Math.min(fitting, maxLength, longestChoiceOf(schema).length);
}

const longestChoiceOf = memoizeByNode(({ enum: choices }: Schema) => ({
  length: choices?.length
    ? choices.reduce<number>((most, choice) => Math.max(most, typeof choice === 'string' ? choice.length : 0), 0)
    : Infinity,
}));

/** Only a resource has fields that a rule can read without their being declared, and they are strings or `metadata`. */
function objectExtent(shape: Shape, space: Space, budget: Budget, root: boolean): Extent {
  const { properties = {}, preserves, embedded, isMap } = shape;
  const names = Object.keys(properties);
  const field = (written: string): Extent => {
    const name = unescapeField(written);
    const schema = getOwn(properties, name);
    if (name === 'metadata') return metadataExtent(schema ?? {}, space, budget, embedded ? 'embedded' : root);
    if (schema) return extentOf(schema, space, budget);
    return text(embedded ? Math.min(space.bytes, space.characters) : 2 * MAX_NAME_LENGTH);
  };
  const at = (): { key: Extent; item: Extent } => {
    const all = [...(root || embedded ? ['apiVersion', 'metadata'] : []), ...names].map(escapeField);
    const keys = all.map(({ length }) => text(length));
    return { key: union(keys, budget), item: union([SCALAR, ...all.map(field)], budget) };
  };
  const undeclared = preserves || isMap ? Math.floor(space.bytes / BYTES_AROUND_A_KEY) : RESOURCE_FIELDS;
  return { ...collection('map', names.length + undeclared, { room: 0, at }), field };
}

/** `metadata` may also be an ordinary property. A whole object's name is short, and an embedded one's need not be. */
function metadataExtent(schema: Schema, space: Space, budget: Budget, root: boolean | 'embedded'): Extent {
  const declared = extentOf(schema, space, budget);
  const isOrdinary = schema.type !== undefined && (schema.type !== 'object' || shapeOf(schema).values);
  if (isOrdinary) return declared;
  const anyName = text(Math.min(space.bytes, space.characters, root === 'embedded' ? Infinity : MAX_NAME_LENGTH));
  const field = (name: string): Extent => {
    if (!getOwn(schema.properties ?? undefined, unescapeField(name))) return anyName;
    const extent = fieldOf(declared, name);
    return root === true ? { ...extent, size: Math.min(extent.size, MAX_NAME_LENGTH) } : extent;
  };
  const asResource = mapOf(METADATA_FIELDS, text('generateName'.length), anyName);
  return { ...union([declared, asResource], budget), field };
}
