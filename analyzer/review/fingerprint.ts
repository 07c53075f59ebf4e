import { createHash } from 'node:crypto';
import { canonicalJson, isObject, jsonEqual, type Json, type JsonObject } from '../../base/json.ts';
import { withServerDefaults, type Crd } from '../api/crd.ts';

// People commit fingerprints, so what is hashed here is a stored format: it must never change.

/**
 * A hash that identifies one change to one CRD. It is the same from the manifests as from the API server's copies of
 * them.
 */
export function fingerprint(before: Crd, after: Crd): string {
  return digest([after.metadata.name, ...specTexts(before, after)]);
}

/** A hash of a CRD's name and spec, whatever came before. It leaves out what a fingerprint does. */
export function specHash(crd: Crd): string {
  return digest([crd.metadata.name, ...specTexts(crd)]);
}

/** That of each CRD. For releases of one CRD, all of them cost little more than one. */
export function specHashes(...crds: Crd[]): string[] {
  const texts = specTexts(...crds);
  return crds.map(({ metadata }, index) => digest([metadata.name, ...texts.slice(index, index + 1)]));
}

/** Both hashes of an update, for little more than the cost of one. */
export function hashesOf(before: Crd, after: Crd): { fingerprint: string; specHash: string } {
  const { name } = after.metadata;
  const texts = specTexts(before, after);
  return { fingerprint: digest([name, ...texts]), specHash: digest([name, ...texts.slice(1)]) };
}

function specTexts(...crds: Crd[]): string[] {
  const cache: TextCache = { last: new Map(), levels: REMEMBERED_LEVELS };
  return crds.map(({ spec }) => canonicalText(withServerDefaults(spec), cache));
}

/** A hash that identifies a set of changes, in any order. A set of one has that change's fingerprint. */
export function bundleFingerprint(fingerprints: readonly string[]): string {
  const [only, ...others] = fingerprints;
  return only !== undefined && others.length === 0 ? only : digest(fingerprints.toSorted());
}

function digest(parts: string[]): string {
  const hash = createHash('sha256');
  for (const part of parts) hash.update(part).update('\n');
  return hash.digest('hex').slice(0, 12);
}

const LEFT_OUT = new Set([
  'description',
  'title',
  'example',
  'externalDocs',
  'message',
  'messageExpression',
  'deprecationWarning',
  'caBundle',
]);

/**
 * A cache of canonical text. A CRD repeats itself, and the new one mostly repeats the old, so the last `properties`
 * with each set of field names is kept. Caching stops some levels down, as comparing at every level would take size
 * times depth.
 */
type TextCache = { last: Map<string, { properties: JsonObject; text: string }>; levels: number };

const REMEMBERED_LEVELS = 10;

/** Canonical text without documentation, and without the empty values that the API server drops. */
function canonicalText(value: Json | undefined, cache: TextCache): string {
  if (Array.isArray(value)) return `[${value.map((item) => canonicalText(item, cache)).join(',')}]`;
  if (!isObject(value)) return canonicalJson(value);
  let text = '';
  for (const key of Object.keys(value).sort()) {
    const member = LEFT_OUT.has(key) ? undefined : memberText(key, value[key], cache);
    if (member !== undefined) text += `${JSON.stringify(key)}:${member},`;
  }
  return `{${text}}`;
}

function memberText(key: string, value: Json | undefined, cache: TextCache): string | undefined {
  if (value === undefined || value === null) return undefined;
  if (key === 'default') return canonicalJson(value);
  if (value === '' || (Array.isArray(value) && value.length === 0)) return undefined;
  if ((value === false && key !== 'additionalProperties') || (value === 0 && key === 'priority')) return undefined;
  if (key === 'enum') return canonicalJson(value);
  // The server holds these three as floats, however they were written.
  if (key === 'minimum' || key === 'maximum' || key === 'multipleOf') return String(Number(value));
  const text = key === 'properties' && isObject(value) ? propertiesText(value, cache) : canonicalText(value, cache);
  return text === '{}' && (key === 'properties' || key === 'subresources') ? undefined : text;
}

/** These keys are the user's field names, so `description` is not documentation here. */
function propertiesText(properties: JsonObject, { last, levels }: TextCache): string {
  const names = Object.keys(properties).sort();
  const label = names.join();
  const twin = levels > 0 ? last.get(label) : undefined;
  if (twin && jsonEqual(twin.properties, properties)) return twin.text;
  const below = { last, levels: levels - 1 };
  let members = '';
  for (const name of names) members += `${JSON.stringify(name)}:${canonicalText(properties[name], below)},`;
  const text = `{${members}}`;
  if (levels > 0) last.set(label, { properties, text });
  return text;
}
