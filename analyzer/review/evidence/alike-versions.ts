import { getOwn, isObject, jsonEqual } from '../../../base/json.ts';
import type { Crd, CrdVersion } from '../../api/crd.ts';
import type { Schema } from '../../api/schema.ts';
import { memoizeByNode } from '../../model/memo.ts';
import { schemaOf } from '../../model/whole-object.ts';
import { changedKeys } from '../../rules/settings.ts';

const COMPARED_APART = new Set([
  'description',
  'title',
  'example',
  'externalDocs',
  'properties',
  'items',
  'additionalProperties',
]);

const twins = memoizeByNode(({ spec }: Crd): Map<string, string> => {
  const distinct: CrdVersion[] = [];
  const twinOf = (version: CrdVersion): string => {
    const twin = distinct.find((other) => behaveAlike(schemaOf(other), schemaOf(version)));
    if (!twin) distinct.push(version);
    return (twin ?? version).name;
  };
  return new Map(spec.versions.map((version) => [version.name, twinOf(version)]));
});

/** The first of the CRD's versions whose schema differs from this one's in documentation at most. */
export function firstAlike(crd: Crd, name: string): string | undefined {
  return twins(crd).get(name);
}

export function allAlike(crd: Crd): boolean {
  return new Set(twins(crd).values()).size === 1;
}

/** A root with a rule, or with a constraint on `apiVersion`, can tell its version from one that is alike. */
export function seesOwnName(version: CrdVersion): boolean {
  const { 'x-kubernetes-validations': rules, allOf, anyOf, oneOf, not, properties } = schemaOf(version);
  const { description: _description, type: _type, ...constraints } = properties?.apiVersion ?? {};
  return [rules, allOf, anyOf, oneOf, not].some(Boolean) || Object.keys(constraints).length > 0;
}

function behaveAlike(a: Schema | boolean | undefined, b: Schema | boolean | undefined): boolean {
  if (a === b || !isObject(a) || !isObject(b)) return jsonEqual(a, b);
  const names = Object.keys(a.properties ?? {});
  return (
    names.length === Object.keys(b.properties ?? {}).length &&
    changedKeys(a, b, COMPARED_APART).length === 0 &&
    behaveAlike(a.items, b.items) &&
    behaveAlike(a.additionalProperties, b.additionalProperties) &&
    names.every((name) => behaveAlike(getOwn(a.properties, name), getOwn(b.properties, name)))
  );
}
