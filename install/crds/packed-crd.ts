import { LAST_APPLIED } from '../../analyzer/api/annotations.ts';
import type { Crd } from '../../analyzer/api/crd.ts';
import type { Metadata } from '../../analyzer/api/object.ts';
import { parseJson, stringifyJson } from '../../base/json.ts';
import { Packed } from '../../base/packed.ts';
import type { Spool } from '../../base/spool.ts';

/** A CRD without its schemas and its other bulk. It has no `apiVersion`, so that it cannot be passed as a whole one. */
export type CrdOutline = Omit<Crd, 'apiVersion'>;

/** A bundle's CRDs are held so, and are whole only while they are worked on. A bundle's size then costs little memory. */
export type PackedCrd = { outline: CrdOutline; whole: Packed<Crd> };

export function packCrd(crd: Crd | PackedCrd, spool?: Spool): PackedCrd {
  if (!('apiVersion' in crd)) return crd;
  return { outline: outlineOf(crd), whole: Packed.of(crd, spool) };
}

export function outlineOf({ kind, metadata, spec, status }: Crd): CrdOutline {
  const versions = spec.versions.map(({ name, served, storage }) => ({ name, served, storage }));
  const outline = {
    kind,
    metadata: metadataOutline(metadata),
    spec: { ...spec, versions },
    status,
  };
  // It is copied through JSON because a string that was cut from a file's text keeps all of that text in memory.
  return parseJson(stringifyJson(outline)) as CrdOutline;
}

export function metadataOutline(metadata: Metadata): Metadata {
  const kept = Object.entries(metadata.annotations ?? {}).filter(([key]) => key !== LAST_APPLIED);
  return { ...metadata, annotations: metadata.annotations && Object.fromEntries(kept), managedFields: undefined };
}
