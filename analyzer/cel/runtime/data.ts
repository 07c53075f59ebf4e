import { getOwn, isObject, type Json, type JsonObject } from '../../../base/json.ts';
import type { Schema } from '../../api/schema.ts';
import { Undecidable, type Budget } from '../../model/budget.ts';
import { parseDate, parseDuration, parseTimestamp } from '../../model/formats/time.ts';
import { isInt64 } from '../../model/keywords/numbers.ts';
import { memoizeByNode } from '../../model/memo.ts';
import { shapeOf, type Shape } from '../../model/shape.ts';
import { isWellEscaped, unescapeField } from '../field-names.ts';
import { bytes, duration, fail, noOverload, type CelMap, type Value } from './values.ts';

const STRING: Schema = { type: 'string' };

/** In a whole or embedded resource, rules see the type and the name whether or not the schema declares them. */
const resourceProperties = memoizeByNode(({ properties }: Schema): Record<string, Schema> => {
  const declared = [properties?.apiVersion, properties?.kind];
  const { name, generateName } = properties?.metadata?.properties ?? {};
  if (properties && [...declared, name, generateName].every((field) => field?.type === 'string')) return properties;
  const metadata = { type: 'object', properties: { name: STRING, generateName: STRING } };
  return { ...properties, apiVersion: STRING, kind: STRING, metadata };
});

/** A JSON value as a rule sees it: its schema, and not its own look, gives it a type. */
export function toCel(value: Json, schema: Schema, budget: Budget, root = false): Value {
  const shape = shapeOf(schema);
  const { type, items } = shape;
  if (value === null) return shape.nullable ? null : invalid('null');
  if (type === '') return { kind: 'opaque', value, declared: true };
  if (typeof value === 'string') {
    return type === 'string'
      ? fromString(value, shape.format, budget)
      : type === 'int-or-string'
        ? value
        : invalid(type);
  }
  if (typeof value === 'boolean') return type === 'boolean' ? value : invalid(type);
  if (isObject(value)) return type === 'object' ? fromObject(value, shape, budget, root) : invalid(type);
  if (Array.isArray(value)) {
    if (type !== 'array' || !items) return invalid(type);
    const at = (index: number): Value => toCel(value[index] ?? null, items, budget);
    return { kind: 'list', size: value.length, at, uniqueBy: shape.uniqueBy, stored: true };
  }
  if (type === 'number') return Number(value);
  return (type === 'integer' || type === 'int-or-string') && isInt64(value) ? BigInt(value) : invalid(type);
}

function invalid(expected: string): never {
  return fail(expected === 'null' ? 'a value is null' : `a value is not a valid ${expected}`);
}

export function zoneOf(timestamp: string): string {
  const zone = /[-+]\d\d:\d\d$/.exec(timestamp)?.[0];
  return zone === undefined || zone.endsWith('00:00') ? 'Z' : zone;
}

function fromString(text: string, format: string | undefined, budget: Budget): Value {
  if (format) budget.spend(text.length);
  switch (format) {
    case 'duration':
      return duration(parseDuration(text) ?? invalid(format));
    case 'date':
      return { kind: 'timestamp', value: parseDate(text) ?? invalid(format), zone: 'Z' };
    case 'date-time':
      return { kind: 'timestamp', value: parseTimestamp(text) ?? invalid(format), zone: zoneOf(text) };
    case 'byte':
      // The format demands standard base64, but the server decodes it for rules with the URL alphabet.
      return /[+/]/.test(text) ? invalid('URL-safe base64') : bytes(Buffer.from(text, 'base64').toString('latin1'));
    default:
      return text;
  }
}

function fromObject(json: JsonObject, shape: Shape, budget: Budget, root: boolean): CelMap {
  const properties = root || shape.embedded ? resourceProperties(shape.schema) : shape.properties;
  return new StoredMap(json, properties ?? (shape.values ? undefined : {}), shape.values, budget);
}

/** An object has `properties`, whose names are escaped and whose nulls are absent. A map has only `values`. */
class StoredMap implements CelMap {
  readonly kind = 'map';
  readonly json: JsonObject;
  private readonly properties: Record<string, Schema> | undefined;
  private readonly values: Schema | undefined;
  private readonly budget: Budget;
  private names: string[] | undefined;

  constructor(
    json: JsonObject,
    properties: Record<string, Schema> | undefined,
    values: Schema | undefined,
    budget: Budget,
  ) {
    this.json = json;
    this.properties = properties;
    this.values = values;
    this.budget = budget;
  }

  get isObject(): boolean {
    return this.properties !== undefined;
  }

  get size(): number {
    return this.keys().length;
  }

  keys(): string[] {
    if (this.names) return this.names;
    this.names = Object.keys(this.json).filter((name) => this.json[name] !== undefined);
    this.budget.spend(this.names.length);
    return this.names;
  }

  select(field: string): Value | undefined {
    if (!this.properties) return this.read(field, this.values);
    const name = unescapeField(field);
    const schema = getOwn(this.properties, name);
    if (!schema) throw new Undecidable(`the schema does not declare the field ${field}`);
    return this.read(name, schema);
  }

  get(key: Value): Value | undefined {
    if (typeof key !== 'string') return noOverload('lookup', this, key);
    if (!this.properties) return this.read(key, this.values);
    const name = unescapeField(key);
    const schema = getOwn(this.properties, name);
    // The server compares objects by their raw names, so it passes over a property such as `__proto__`.
    return schema && !isWellEscaped(key) ? undefined : this.read(name, schema);
  }

  private read(name: string, schema: Schema | undefined): Value | undefined {
    const value = getOwn(this.json, name);
    if (value === undefined) return undefined;
    if (!schema) return { kind: 'opaque', value, declared: false };
    return value === null && this.properties ? undefined : toCel(value, schema, this.budget);
  }
}
