import { isObject, setOwn, type Json, type JsonObject } from '../../base/json.ts';
import { MAX_NESTING, TOO_DEEP } from './limits.ts';

/**
 * Checks a value's type, and gives it back as the API server would: `undefined` for a null, or an empty value, that
 * the server drops. Nothing is mutated, and only what changes is copied.
 */
export type Decoder = (value: Json, depth: number) => Json | undefined;

export class DecodeError extends Error {
  /** Filled in as the error passes each parent, so that a value that is right pays nothing for it. */
  readonly path: (string | number)[] = [];
}

function mismatch(expected: string, value: Json, advice = ''): DecodeError {
  const found = Array.isArray(value) ? 'list' : isObject(value) ? 'mapping' : typeof value;
  return new DecodeError(`must be ${expected}, not a ${found.replace('bigint', 'number')}${advice}`);
}

function scalar(expected: string, accepts: (value: Json) => boolean, adviceForScalars = ''): Decoder {
  return (value) => {
    if (value === null) return undefined;
    if (!accepts(value)) throw mismatch(expected, value, typeof value === 'object' ? '' : adviceForScalars);
    return value;
  };
}

export const string = scalar('a string', (value) => typeof value === 'string', ': quote it');
export const boolean = scalar('true or false', (value) => typeof value === 'boolean');
export const number = scalar('a number', (value) => typeof value === 'bigint' || Number.isFinite(value));
export const integer = scalar('an integer', (value) => typeof value === 'bigint' || Number.isInteger(value));

/** Any JSON within the nesting limit. */
export const anything: Decoder = (value, depth) => {
  if (typeof value !== 'object' || value === null) return value ?? undefined;
  for (const [key, item] of Object.entries(value)) inside(anything, item ?? null, key, depth);
  return value;
};

/** For a field that the server leaves out when it is `false`, zero or empty. */
export function omitEmpty(decoder: Decoder): Decoder {
  return (value, depth) => {
    const checked = decoder(value, depth);
    if (typeof checked !== 'object' || checked === null) return checked || undefined;
    return Object.keys(checked).length > 0 ? checked : undefined;
  };
}

function inside(decoder: Decoder, value: Json, key: string | number, depth: number): Json | undefined {
  try {
    if (depth > MAX_NESTING) throw new DecodeError(`is ${TOO_DEEP}`);
    return decoder(value, depth + 1);
  } catch (error) {
    if (error instanceof DecodeError) error.path.unshift(key);
    throw error;
  }
}

/** A list of one type. A null item becomes `zero`, the zero value of that type, as when Go decodes it. */
export function arrayOf(decoder: Decoder, zero: Json): Decoder {
  return (value, depth) => {
    if (value === null) return undefined;
    if (!Array.isArray(value)) throw mismatch('a list', value);
    let list = value;
    value.forEach((item, index) => {
      const checked = inside(decoder, item ?? zero, index, depth) ?? zero;
      if (checked === item) return;
      if (list === value) list = [...value];
      list[index] = checked;
    });
    return list;
  };
}

function mapping(decoderOf: (key: string) => Decoder, zero?: Json): Decoder {
  return (value, depth) => {
    if (value === null) return undefined;
    if (!isObject(value)) throw mismatch('a mapping', value);
    let result: JsonObject = value;
    for (const key in value) {
      const item = value[key];
      const checked = item === undefined ? item : inside(decoderOf(key), item ?? zero ?? null, key, depth);
      if (checked === item) continue;
      if (result === value) result = { ...value };
      if (checked === undefined) delete result[key];
      else setOwn(result, key, checked);
    }
    return result;
  };
}

/** A mapping whose keys the user chooses. A null value is read as `zero`. */
export function mapOf(decoder: Decoder, zero: Json): Decoder {
  return mapping(() => decoder, zero);
}

/** A mapping with known fields. Others are kept, so that a keyword newer than this code is still compared. */
export function struct(fields: Record<string, Decoder>, required: string[] = []): Decoder {
  const decoders = new Map(Object.entries(fields));
  const decoder = mapping((key) => decoders.get(key) ?? anything);
  if (required.length === 0) return decoder;
  return (value, depth) => {
    const checked = decoder(value, depth);
    const missing = isObject(checked) && required.find((key) => checked[key] === undefined);
    if (!missing) return checked;
    const error = new DecodeError('is missing');
    error.path.push(missing);
    throw error;
  };
}
