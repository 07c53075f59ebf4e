import { getOwn, isObject, setOwn, type Json, type JsonObject } from '../../base/json.ts';
import type { Schema } from '../api/schema.ts';
import { decodeMetadata } from './metadata.ts';
import { at, type Place, type Report } from './problem.ts';
import { shapeOf, type Shape } from './shape.ts';

/** Which unknown fields stay: none, those of this object or of this list's items, or all from here down. */
type Keep = 'none' | 'here' | 'all';

type Pass = { report: Report; defaults: boolean; dropsNulls: boolean };

export type NormalizeOptions = {
  /** The value is a whole object, whose `apiVersion`, `kind` and `metadata` need no schema. */
  root?: boolean;
  /** The CRD has the legacy `preserveUnknownFields`, which turns off the pruning of fields and of nulls. */
  keepUnknown?: boolean;
  defaults?: boolean;
};

const NO_SCHEMA: Schema = {};

/**
 * What the server does before it validates: prunes unknown fields, drops nulls that are not allowed, and fills in
 * defaults. The result shares every unchanged part with `value`, and its defaults with the schema.
 */
export function normalize(value: Json, schema: Schema, report: Report, options: NormalizeOptions = {}): Json {
  const pass = { report, defaults: options.defaults ?? true, dropsNulls: !options.keepUnknown };
  const keep = options.keepUnknown ? 'all' : 'none';
  if (!options.root || !isObject(value)) return normalizeValue(value, schema, keep, undefined, pass);
  return normalizeObject(value, { ...shapeOf(schema), embedded: true }, keep, undefined, pass);
}

function normalizeValue(value: Json, schema: Schema, keep: Keep, place: Place, pass: Pass): Json {
  if (typeof value !== 'object' || value === null) return value;
  const shape = shapeOf(schema);
  if (Array.isArray(value)) return normalizeList(value, shape, keep, place, pass);
  const object = normalizeObject(value, shape, keep, place, pass);
  if (!shape.embedded || object.metadata === undefined) return object;
  const metadata = decodeMetadata(object.metadata, at(place, 'metadata'), pass.report);
  return metadata === object.metadata ? object : { ...object, metadata };
}

function normalizeList(list: Json[], shape: Shape, inherited: Keep, place: Place, pass: Pass): Json[] {
  const keep = inherited === 'none' && shape.preserves ? 'here' : inherited;
  const { items } = shape;
  if (!items && keep !== 'none') return list;
  pass.report.budget.spend(list.length);
  let result = list;
  for (const [index, item] of list.entries()) {
    if (typeof item !== 'object') continue;
    const next =
      item === null
        ? (replaceNull(items, at(place, index), pass) ?? null)
        : normalizeValue(item, items ?? NO_SCHEMA, keep, at(place, index), pass);
    if (next === item) continue;
    if (result === list) result = [...list];
    result[index] = next;
  }
  return result;
}

function normalizeObject(object: JsonObject, shape: Shape, inherited: Keep, place: Place, pass: Pass): JsonObject {
  let result = object;
  for (const key in object) {
    const value = object[key];
    if (value === undefined) continue;
    pass.report.budget.spend(1);
    const declared = getOwn(shape.properties, key);
    if (declared && typeof value !== 'object') continue;
    const schema = declared ?? shape.values;
    const here = at(place, key, !declared && shape.isMap);
    const exempt = inherited === 'all' || (shape.embedded && isResourceField(key));
    let next: Json | undefined = value;
    if (declared || shape.isMap) {
      if (value === null) next = replaceNull(schema, here, pass);
      else next = normalizeValue(value, schema ?? NO_SCHEMA, exempt ? 'all' : 'none', here, pass);
      if (next === undefined) pass.report.prune(here, 'nullable', 'is null but not nullable, so it is dropped');
    } else if (!exempt && inherited === 'none' && !shape.preserves) {
      pass.report.prune(here, 'pruned', 'is not in the schema, so it is dropped');
      next = undefined;
    }
    if (next === value) continue;
    if (result === object) result = { ...object };
    if (next === undefined) delete result[key];
    else setOwn(result, key, next);
  }
  if (!pass.defaults) return result;
  for (const [name, property] of shape.defaulted) {
    if (getOwn(object, name) !== undefined) continue;
    if (result === object) result = { ...object };
    setOwn(result, name, defaultOf(property, at(place, name), pass));
  }
  return result;
}

function isResourceField(key: string): boolean {
  return key === 'apiVersion' || key === 'kind' || key === 'metadata';
}

/** What stands in the place of a null: itself, a default, or nothing. */
function replaceNull(schema: Schema | undefined, place: Place, pass: Pass): Json | undefined {
  if (!schema || schema.nullable) return null;
  if (shapeOf(schema).default === undefined) return pass.dropsNulls ? undefined : null;
  if (!pass.defaults) return null;
  pass.report.prune(place, 'nullable', 'is null but not nullable, so the default replaces it');
  return defaultOf(schema, place, pass);
}

/** A default is itself defaulted, field by field. */
function defaultOf(schema: Schema, place: Place, pass: Pass): Json {
  pass.report.budget.spend(1);
  return normalizeValue(schema.default ?? null, schema, 'all', place, pass);
}
