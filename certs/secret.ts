import type { Metadata } from '../analyzer/api/object.ts';
import { messageOf } from '../base/errors.ts';
import type { PathToken, SharedCredentials } from './credentials.ts';
import type { Rotation } from './rotation.ts';
import { checkKeyPair, type KeyPair } from './x509.ts';

export type Secret = { metadata: Metadata; data?: Record<string, string> };

/** `credentials` for a good Secret, `damage` for one of ours that cannot be read, and neither for an empty one. */
export type DecodedSecret = { credentials?: SharedCredentials; damage?: string };

/** A stored format: later releases must read it, and this one leaves a later format alone. */
const FORMAT = 1;
const MANAGED_BY = 'app.kubernetes.io/managed-by';
const PREFIXES = { current: '', next: 'next-', previous: 'previous-' } as const;

type Fields = Record<string, string | undefined>;

/** The metadata of `existing` is kept, so its resource version makes the write fail if another replica wrote first. */
export function encodeSecret({ token, authority, serving }: SharedCredentials, existing: Secret): Secret {
  const fields: Fields = {
    format: String(FORMAT),
    'tls.crt': serving?.cert,
    'tls.key': serving?.key,
    ...writeRotation(authority, ({ cert, key }) => ({ 'ca.crt': cert, 'ca.key': key })),
    ...writeRotation(token, ({ value, createdAt }) => ({
      token: value,
      'token.created': new Date(createdAt).toISOString(),
    })),
  };
  const data = Object.entries(fields).flatMap(([key, text]) => (text === undefined ? [] : [[key, btoa(text)]]));
  const labels = { [MANAGED_BY]: 'crd-guard', ...existing.metadata.labels };
  return { ...existing, metadata: { ...existing.metadata, labels }, data: Object.fromEntries(data) };
}

/** Throws for a Secret that is not ours to overwrite. */
export function decodeSecret({ metadata, data = {} }: Secret): DecodedSecret {
  const fields: Fields = Object.fromEntries(Object.entries(data).map(([key, text]) => [key, atob(text)]));
  if (Object.keys(fields).length === 0) return {};
  if (Number(fields.format) > FORMAT) {
    throw new Error(
      `Secret ${metadata.name} is in format ${fields.format}, from a later release: upgrade, or delete it`,
    );
  }
  if (fields.format === undefined && metadata.labels?.[MANAGED_BY] !== 'crd-guard') {
    throw new Error(`Secret ${metadata.name} holds someone else's data: name another with --secret`);
  }
  try {
    if (Number(fields.format) !== FORMAT) throw new Error('format is not a version');
    const token = readRotation((prefix) => readToken(fields, `${prefix}token`));
    if (!token) throw new Error('token is missing');
    const authority = readRotation((prefix) => readKeyPair(fields, `${prefix}ca`));
    return { credentials: { token, authority, serving: readKeyPair(fields, 'tls') } };
  } catch (error) {
    return { damage: messageOf(error) };
  }
}

function writeRotation<T>(rotation: Rotation<T> | undefined, write: (value: T) => Fields): Fields {
  const stage = (value: T | undefined, prefix: string): [string, string | undefined][] =>
    value === undefined ? [] : Object.entries(write(value)).map(([key, text]) => [prefix + key, text]);
  return Object.fromEntries([
    ...stage(rotation?.current, PREFIXES.current),
    ...stage(rotation?.next, PREFIXES.next),
    ...stage(rotation?.previous, PREFIXES.previous),
  ]);
}

function readRotation<T>(read: (prefix: string) => T | undefined): Rotation<T> | undefined {
  const current = read(PREFIXES.current);
  return current && { current, next: read(PREFIXES.next), previous: read(PREFIXES.previous) };
}

function readToken(fields: Fields, name: string): PathToken | undefined {
  const [value, createdAt] = [fields[name], Date.parse(fields[`${name}.created`] ?? '')];
  if (value === undefined) return undefined;
  if (!/^[0-9a-f]{64}$/.test(value)) throw new Error(`${name} is not 64 hexadecimal digits`);
  if (Number.isNaN(createdAt)) throw new Error(`${name}.created is not a time`);
  return { value, createdAt };
}

function readKeyPair(fields: Fields, name: string): KeyPair | undefined {
  const pair = { cert: fields[`${name}.crt`] ?? '', key: fields[`${name}.key`] ?? '' };
  if (!pair.cert && !pair.key) return undefined;
  try {
    checkKeyPair(pair);
  } catch (error) {
    throw new Error(`${name}.crt and ${name}.key are not a key pair`, { cause: error });
  }
  return pair;
}
