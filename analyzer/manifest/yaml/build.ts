import { EVENT_ID, getScalarValue, SCALAR_STYLE, YAMLException, type Event, type ScalarEvent } from 'js-yaml';
import { MIB } from '../../../base/bytes.ts';
import { isObject, setOwn, type Json, type JsonObject } from '../../../base/json.ts';
import { MAX_ALIAS_TEXT, MAX_ALIAS_VALUES, MAX_NESTING, moreThan, TOO_DEEP } from '../limits.ts';
import { lineAt } from '../lines.ts';
import type { Parsed } from './events.ts';
import { YamlLimitError } from './limit-error.ts';
import { resolvePlain, resolveTagged } from './scalar.ts';

/** What aliases have added so far to the documents of one file. */
export type Expansion = { values: number; text: number };

type Builder = Parsed & { next: number; offset: number; anchors: Map<string, Json>; expansion: Expansion };

/**
 * Turns parser events into JSON values as kubectl does. js-yaml's own constructor differs from it in which key wins a
 * merge, and has aliases share one object, which hides how much they expand to.
 */
export function buildDocuments(parsed: Parsed, expansion: Expansion): Json[] {
  const builder: Builder = { ...parsed, next: 0, offset: 0, anchors: new Map(), expansion };
  const documents: Json[] = [];
  while (builder.events[builder.next++]) {
    for (let event = nextChild(builder); event; event = nextChild(builder)) documents.push(build(builder, event, 1));
  }
  return documents;
}

function nextChild(builder: Builder): Event | undefined {
  const event = builder.events[builder.next++];
  return event?.type === EVENT_ID.POP ? undefined : event;
}

function fail({ source, offset }: Builder, reason: string): never {
  return YAMLException.throwAt(source, offset, reason);
}

function failOnLimit({ source, offset }: Builder, message: string): never {
  throw new YamlLimitError(message, lineAt(source, offset));
}

function build(builder: Builder, event: Event | undefined, depth: number): Json {
  if (!event || event.type === EVENT_ID.POP || event.type === EVENT_ID.DOCUMENT) return null;
  const anchor = event.anchorStart < 0 ? undefined : builder.source.slice(event.anchorStart, event.anchorEnd);
  if (event.type === EVENT_ID.ALIAS) {
    builder.offset = event.anchorStart;
    const value = builder.anchors.get(anchor ?? '');
    if (value === undefined) fail(builder, `the alias *${anchor} has no complete anchor before it in its document`);
    return expand(builder, value, depth);
  }
  let value: Json;
  if (event.type === EVENT_ID.SCALAR) value = buildScalar(builder, event);
  else {
    builder.offset = event.start;
    if (depth > MAX_NESTING) failOnLimit(builder, TOO_DEEP);
    value = event.type === EVENT_ID.MAPPING ? buildMapping(builder, depth) : buildList(builder, depth);
  }
  if (anchor !== undefined) builder.anchors.set(anchor, value);
  return value;
}

function buildScalar(builder: Builder, event: ScalarEvent): Json {
  if (event.valueStart >= 0) builder.offset = event.valueStart;
  const text = getScalarValue(builder.source, event);
  if (event.tagStart < 0 && event.style !== SCALAR_STYLE.PLAIN) return text;
  const tag = builder.source.slice(event.tagStart, event.tagEnd);
  const value = tag ? resolveTagged(tag, text) : resolvePlain(text);
  if (value === undefined) fail(builder, `this value is not a valid ${tag}`);
  if (typeof value === 'number' && !Number.isFinite(value)) fail(builder, `JSON has no number ${text}: quote it`);
  return value;
}

function buildList(builder: Builder, depth: number): Json[] {
  const list: Json[] = [];
  for (let item = nextChild(builder); item; item = nextChild(builder)) list.push(build(builder, item, depth + 1));
  return list;
}

function buildMapping(builder: Builder, depth: number): JsonObject {
  const mapping: JsonObject = {};
  for (let event = nextChild(builder); event; event = nextChild(builder)) {
    const key = build(builder, event, depth + 1);
    if (typeof key === 'object') fail(builder, 'a key must be a string, a number or a boolean');
    const value = build(builder, nextChild(builder), depth + 1);
    if (key === '<<' && isMergeKey(builder, event)) merge(builder, mapping, value);
    else setOwn(mapping, String(key), value);
  }
  return mapping;
}

function isMergeKey({ source }: Builder, event: Event): boolean {
  if (event.type !== EVENT_ID.SCALAR) return false;
  return event.tagStart < 0 ? event.style === SCALAR_STYLE.PLAIN : source.startsWith('!!merge', event.tagStart);
}

/** A merge overwrites the keys written above it. Among several sources, the first wins. */
function merge(builder: Builder, mapping: JsonObject, sources: Json): void {
  for (const source of Array.isArray(sources) ? sources.toReversed() : [sources]) {
    if (!isObject(source)) fail(builder, '<< can only merge a mapping or a list of mappings');
    for (const [key, value] of Object.entries(source)) setOwn(mapping, key, value);
  }
}

/** A copy of an anchor's value, counted against the limits. */
function expand(builder: Builder, value: Json, depth: number): Json {
  const { expansion } = builder;
  if (typeof value === 'string') expansion.text += value.length;
  if (++expansion.values > MAX_ALIAS_VALUES || expansion.text > MAX_ALIAS_TEXT) {
    failOnLimit(builder, `aliases expand to ${moreThan(MAX_ALIAS_VALUES, `values or ${MAX_ALIAS_TEXT / MIB} MiB`)}`);
  }
  if (typeof value !== 'object' || value === null) return value;
  if (depth > MAX_NESTING) failOnLimit(builder, TOO_DEEP);
  if (Array.isArray(value)) return value.map((item) => expand(builder, item, depth + 1));
  const copy: JsonObject = {};
  for (const key in value) {
    expansion.text += key.length;
    setOwn(copy, key, expand(builder, value[key] ?? null, depth + 1));
  }
  return copy;
}
