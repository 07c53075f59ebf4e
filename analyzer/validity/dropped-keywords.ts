// Under `items` and `additionalProperties` the server's strict decoding does not reach. It takes an unknown keyword there
// without a word, and stores the CRD without it.
import { isObject, type Json } from '../../base/json.ts';
import { findVersion, type Crd, type CrdSpec } from '../api/crd.ts';
import type { Schema } from '../api/schema.ts';
import { excerpt } from '../rules/wording.ts';
import type { Fault } from './fault.ts';
import { isUnusual, suggestion, unknownKeywords, unusualNodesOf, type UnknownKey } from './keywords.ts';
import { inEachVersion, mapChildren, nodesBeyond, type SchemaNode } from './nodes.ts';

type Dropped = UnknownKey & { version: string; node: SchemaNode };

/** `stored` is a CRD from the server. A keyword that it holds is one that this server knows, though we do not. */
function findDropped(spec: CrdSpec, stored?: Crd): Dropped[] {
  const found = inEachVersion(spec, (root, version) => {
    const held = stored && findVersion(stored, version)?.schema?.openAPIV3Schema;
    return (held ? nodesBeyond(root, held).filter(isUnusual) : unusualNodesOf(root)).flatMap((node) =>
      node.inMember ? unknownKeywords(node.schema).map((unknown) => ({ ...unknown, node })) : [],
    );
  });
  if (!stored || found.length === 0) return found;
  const known = new Set(findDropped(stored.spec).map(({ key }) => key));
  return found.filter(({ key }) => !known.has(key));
}

export function droppedKeywords({ spec }: Crd, stored?: Crd): Fault[] {
  return findDropped(spec, stored).map(({ version, node, ...unknown }) => ({
    version,
    node,
    at: unknown.at,
    message: `the API server drops ${excerpt(unknown.key)}, which is not a keyword: ${suggestion(unknown)}`,
  }));
}

/** The CRD as the server would store it. It is the same object if nothing is dropped. */
export function withoutDroppedKeywords(crd: Crd, stored?: Crd): Crd {
  const { spec } = crd;
  const keys = new Set(findDropped(spec, stored).map(({ key }) => key));
  if (keys.size === 0) return crd;
  const strip = (schema: Schema, inMember: boolean): Schema => {
    const copy = mapChildren(schema, (child, keyword) =>
      strip(child, inMember || keyword === 'items' || keyword === 'additionalProperties'),
    );
    const dropped = inMember ? unknownKeywords(schema).filter(({ key }) => keys.has(key)) : [];
    // The cast is safe because only keys that `Schema` does not have are removed.
    return dropped.reduce<Json | undefined>((rest, { at }) => without(rest, at), copy) as Schema;
  };
  const versions = spec.versions.map((version) => {
    const root = version.schema?.openAPIV3Schema;
    return root ? { ...version, schema: { ...version.schema, openAPIV3Schema: strip(root, false) } } : version;
  });
  return { ...crd, spec: { ...spec, versions } };
}

function without(value: Json | undefined, [step, ...rest]: UnknownKey['at']): Json | undefined {
  if (step === undefined) return undefined;
  if (Array.isArray(value)) return value.map((item, index) => (index === step ? (without(item, rest) ?? null) : item));
  if (!isObject(value)) return value;
  const entries = Object.entries(value).map(([key, member]) => [key, key === step ? without(member, rest) : member]);
  return Object.fromEntries(entries.filter(([, member]) => member !== undefined));
}
