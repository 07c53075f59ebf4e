// Server-side apply has a type system of its own, which is coarser than the schema and never forgives a mismatch.
import { getOwn, isObject, jsonEqual, stringifyJson, type Json } from '../../../base/json.ts';
import type { Crd, CrdVersion } from '../../api/crd.ts';
import type { Schema } from '../../api/schema.ts';
import { memoizeByNode } from '../memo.ts';
import { schemaOf } from '../whole-object.ts';

/** The forms that a value may take. A node with no `type` has all three. */
export type MergeType = {
  scalar?: 'string' | 'number' | 'boolean' | 'any';
  /** `keys` is absent for an atomic list, and empty for a set. */
  list?: ListType;
  /** `others` is the type of undeclared fields, if they are allowed. */
  map?: { fields: Record<string, MergeType>; others?: MergeType; atomic: boolean };
  default?: Json;
};

export type ListType = { items: MergeType; keys?: string[] };

/** The type of data that no schema describes. */
export const DEDUCED: MergeType = { scalar: 'any' };
DEDUCED.list = { items: DEDUCED };
DEDUCED.map = { fields: {}, others: DEDUCED, atomic: false };

/** ObjectMeta has its own type, whatever the schema says of it. These are its lists that several managers may share. */
const METADATA: MergeType = {
  map: {
    fields: {
      finalizers: { list: { items: DEDUCED, keys: [] } },
      ownerReferences: { list: { items: { map: { fields: {}, others: DEDUCED, atomic: true } }, keys: ['uid'] } },
    },
    others: DEDUCED,
    atomic: false,
  },
};

const RESOURCE_FIELDS: Record<string, MergeType> = { apiVersion: DEDUCED, kind: DEDUCED, metadata: METADATA };

const rootTypes = [false, true].map((open) => memoizeByNode((schema: Schema) => typeOf(schema, open, true)));

export function mergeTypeOf(crd: Crd, version: CrdVersion): MergeType {
  return rootTypes[Number(!!crd.spec.preserveUnknownFields)]?.(schemaOf(version)) ?? DEDUCED;
}

/** Unlike pruning, apply takes `x-kubernetes-preserve-unknown-fields` to hold all the way down. */
function typeOf(schema: Schema, inherited: boolean, resource = !!schema['x-kubernetes-embedded-resource']): MergeType {
  const open = inherited || !!schema['x-kubernetes-preserve-unknown-fields'];
  const type = schema['x-kubernetes-int-or-string'] ? '' : (schema.type ?? '');
  return {
    scalar: scalarOf(type, schema.format),
    list: type === '' || type === 'array' ? listOf(schema, open) : undefined,
    map: type === '' || type === 'object' ? mapOf(schema, open, resource) : undefined,
    default: schema.default ?? undefined,
  };
}

function scalarOf(type: string, format: string | undefined): MergeType['scalar'] {
  if (type === 'string') return !format || format === 'byte' ? type : 'any';
  if (type === 'integer' || type === 'number') return 'number';
  return type === 'boolean' ? type : type === '' ? 'any' : undefined;
}

function listOf(schema: Schema, open: boolean): ListType {
  const kind = schema['x-kubernetes-list-type'];
  const keys = kind === 'set' ? [] : kind === 'map' ? schema['x-kubernetes-list-map-keys']?.toSorted() : undefined;
  return { items: schema.items ? typeOf(schema.items, open) : DEDUCED, keys };
}

function mapOf(schema: Schema, open: boolean, resource: boolean): MergeType['map'] {
  const declared = Object.entries(schema.properties ?? {}).map(([name, field]) => [name, typeOf(field, open)]);
  const values = schema.additionalProperties ?? (open || (declared.length === 0 && !resource));
  return {
    fields: { ...Object.fromEntries(declared), ...(resource && RESOURCE_FIELDS) },
    others: isObject(values) ? typeOf(values, open) : values ? DEDUCED : undefined,
    atomic: schema['x-kubernetes-map-type'] === 'atomic',
  };
}

export function fieldType({ map }: MergeType, name: string): MergeType | undefined {
  return getOwn(map?.fields, name) ?? map?.others;
}

const comparisons = memoizeByNode((_old: MergeType) => new WeakMap<MergeType, boolean>());

/** Whether `next` takes every value that `old` does, and merges it in the same way. */
export function mergesAlike(old: MergeType | undefined, next: MergeType | undefined): boolean {
  if (!old || !next) return !old;
  const alike = comparisons(old).get(next) ?? compareTypes(old, next, false);
  comparisons(old).set(next, alike);
  return alike;
}

/** A default matters only inside a value that is `replaced` whole, where it can make the live one differ, and as a key. */
function compareTypes(old: MergeType | undefined, next: MergeType | undefined, replaced: boolean): boolean {
  if (old === next) return true;
  if (replaced && !jsonEqual(old?.default, next?.default)) return false;
  if (!old || !next) return !old;
  if (old === DEDUCED || old.scalar !== next.scalar || old.map?.atomic !== next.map?.atomic) return false;
  if (!jsonEqual(keyDefaults(old.list), keyDefaults(next.list))) return false;
  const below = (a: MergeType | undefined, b: MergeType | undefined, atomic: boolean | undefined): boolean =>
    replaced || atomic ? compareTypes(a, b, true) : mergesAlike(a, b);
  const names = Object.keys({ ...old.map?.fields, ...next.map?.fields });
  return (
    below(old.list?.items, next.list?.items, !old.list?.keys) &&
    below(old.map?.others, next.map?.others, old.map?.atomic) &&
    names.every((name) => below(fieldType(old, name), fieldType(next, name), old.map?.atomic))
  );
}

function keyDefaults(list: ListType | undefined): Json[] | undefined {
  return list?.keys?.map((key) => [key, fieldType(list.items, key)?.default ?? null]);
}

/** An item's name in a field set: `v:` and its value in a set, or `k:` and its keys. Nothing if it can have none. */
export function itemName(item: Json, { items, keys = [] }: ListType): string | undefined {
  if (keys.length === 0) return typeof item === 'object' ? undefined : `v:${stringifyJson(item)}`;
  if (!isObject(item)) return undefined;
  let members = '';
  for (const key of keys) {
    const value = Object.hasOwn(item, key) ? item[key] : fieldType(items, key)?.default;
    if (value !== undefined) members += `,${JSON.stringify(key)}:${stringifyJson(value)}`;
  }
  return members === '' ? undefined : `k:{${members.slice(1)}}`;
}
