import { fitsInt64, type Json, type JsonObject } from '../../../base/json.ts';
import { Undecidable } from '../../model/budget.ts';
import type { IpAddress, Prefix } from '../../model/formats/network.ts';
import { SECOND } from '../../model/formats/time.ts';
import type { Url } from '../../model/formats/url.ts';
import type { Quantity } from '../kubernetes/quantity.ts';
import type { Semver } from '../kubernetes/semver.ts';

/** A rule failed as it would on the API server. The message never quotes a value. */
export class CelError extends Error {
  override readonly name = 'CelError';
}

export function fail(message: string): never {
  throw new CelError(message);
}

export function noOverload(operation: string, ...operands: Value[]): never {
  return fail(`no such overload: ${operation} on ${operands.map(celKindOf).join(', ')}`);
}

/** Items are read one at a time, because a rule seldom looks at all of an object. */
export type CelList = {
  kind: 'list';
  size: number;
  at(index: number): Value;
  /** Set for a list whose order does not matter: a set, or a map list with these keys. */
  uniqueBy?: 'value' | string[];
  /** Whether the list is part of the object, and not computed by the rule. */
  stored?: boolean;
  /** Whether the items come from a map, which the server reads in any order. */
  shuffled?: boolean;
};

/** A map, or an object with properties. */
export type CelMap = {
  kind: 'map';
  size: number;
  keys(): Value[];
  get(key: Value): Value | undefined;
  /** Like `get`, for a field that the rule names. Throws `Undecidable` if the schema does not declare it. */
  select(field: string): Value | undefined;
  json?: JsonObject;
  /** Whether the keys are properties, which a rule spells escaped. */
  isObject?: boolean;
};

/** A value of a Kubernetes library's type, equal to another exactly when their identities are. */
type LibraryValue<Name, T> = { kind: Name; identity: string; value: T };

export type ValueOf = {
  null: null;
  bool: boolean;
  int: bigint;
  double: number;
  string: string;
  uint: { kind: 'uint'; value: bigint };
  /** The bytes are held as a string, with one character for each. */
  bytes: { kind: 'bytes'; value: string };
  /** Nanoseconds. */
  duration: { kind: 'duration'; value: bigint };
  /** Nanoseconds since 1970, and the zone it was written in, such as `Z` or `+02:00`. */
  timestamp: { kind: 'timestamp'; value: bigint; zone: string };
  list: CelList;
  map: CelMap;
  optional: { kind: 'optional'; value: Value | undefined };
  type: { kind: 'type'; value: string };
  /** Free-form data, which can only be compared. */
  opaque: { kind: 'opaque'; value: Json; declared: boolean };
  /** The sum of no items. It takes the type of whatever it meets, where the server infers that type. */
  zero: { kind: 'zero' };
  url: LibraryValue<'url', Url>;
  ip: LibraryValue<'ip', IpAddress>;
  cidr: LibraryValue<'cidr', Prefix>;
  quantity: LibraryValue<'quantity', Quantity>;
  semver: LibraryValue<'semver', Semver>;
  format: LibraryValue<'format', (text: string) => boolean>;
};

export type CelKind = keyof ValueOf;
export type Value = ValueOf[CelKind];

export function celKindOf(value: Value): CelKind {
  switch (typeof value) {
    case 'string':
      return 'string';
    case 'boolean':
      return 'bool';
    case 'bigint':
      return 'int';
    case 'number':
      return 'double';
    default:
      return value === null ? 'null' : value.kind;
  }
}

export function is<K extends CelKind>(value: Value, kind: K): value is ValueOf[K] {
  return celKindOf(value) === kind;
}

const OUT_OF_RANGE = 'integer overflow';
export const FIRST_INSTANT = -62_135_596_800n * SECOND;
const END_OF_TIME = 253_402_300_800n * SECOND;

export function int(value: bigint): bigint {
  return fitsInt64(value) ? value : fail(OUT_OF_RANGE);
}

export function uint(value: bigint): Value {
  return BigInt.asUintN(64, value) === value ? { kind: 'uint', value } : fail(OUT_OF_RANGE);
}

export function bytes(value: string): Value {
  return { kind: 'bytes', value };
}

export function duration(value: bigint): Value {
  return { kind: 'duration', value: int(value) };
}

export function timestamp(value: bigint, zone: string): Value {
  return value >= FIRST_INSTANT && value < END_OF_TIME
    ? { kind: 'timestamp', value, zone }
    : fail('timestamp overflow');
}

export function optional(value: Value | undefined): ValueOf['optional'] {
  return { kind: 'optional', value };
}

export function list(items: Value[], uniqueBy?: CelList['uniqueBy']): CelList {
  return { kind: 'list', size: items.length, at: (index) => items[index] ?? null, uniqueBy };
}

export function itemsOf(source: CelList): Value[] {
  const items: Value[] = [];
  for (let index = 0; index < source.size; index++) items.push(source.at(index));
  return items;
}

/** A later entry replaces an earlier one with the same key. */
export function map(entries: [key: Value, value: Value][]): CelMap {
  const byKey = new Map(entries.map((entry) => [keyIdentity(entry[0]), entry]));
  const get = (key: Value): Value | undefined => byKey.get(keyIdentity(key))?.[1];
  return {
    kind: 'map',
    size: byKey.size,
    keys: () => Array.from(byKey.values(), ([key]) => key),
    get,
    select: get,
  };
}

/** A whole number of any numeric type, as an index or a key. */
export function wholeNumber(value: Value): bigint | undefined {
  if (typeof value === 'number') return Number.isInteger(value) ? BigInt(value) : undefined;
  if (is(value, 'zero')) return 0n;
  return typeof value === 'bigint' ? value : is(value, 'uint') ? value.value : undefined;
}

function keyIdentity(key: Value): Value {
  const identity = wholeNumber(key) ?? key;
  if (typeof identity !== 'object' || identity === null) return identity;
  throw new Undecidable(`a map has a key of type ${identity.kind}`);
}
