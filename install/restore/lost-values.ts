// Finds where each dropped value of a saved object belongs in the object as it is now. It does no I/O.
import { findVersion, type Crd } from '../../analyzer/api/crd.ts';
import { versionNameOf, type KubeObject, type ManagedFields } from '../../analyzer/api/object.ts';
import { asPathStep, fieldPath, itemsPath, ROOT_PATH, type SchemaPath } from '../../analyzer/api/path.ts';
import type { Schema } from '../../analyzer/api/schema.ts';
import { reaches } from '../../analyzer/model/life/field-set.ts';
import { shapeOf } from '../../analyzer/model/shape.ts';
import { keptBy, readAs, schemaOf } from '../../analyzer/model/whole-object.ts';
import { getOwn, isObject, jsonEqual, memberOf, setOwn, type Json } from '../../base/json.ts';
import { addDifference, ITEM, without, type Drops } from './drops.ts';
import { matchItems } from './match-items.ts';

type Steps = readonly (string | number)[];

/** `steps` lead to its place in the live object. */
export type LostValue = { steps: Steps; path: SchemaPath; value: Json };

/** `field` is as in the saved object, such as `.spec.ports[2]`. */
export type Skipped = {
  field: string;
  path: SchemaPath;
  reason: 'set-again' | 'unmatched' | 'no-parent' | 'undeclared';
};

export type Losses = { values: LostValue[]; skipped: Skipped[] };

/** `target` is the CRD that the values would be written under, and `others` those that the object has lived under. */
export type LossInquiry = { saved: KubeObject; live: KubeObject; drops: Drops; target: Crd; others: readonly Crd[] };

type Position = { inSaved: Steps; inLive: Steps; path: SchemaPath; schemas: Schema[] };

export function findLosses({ saved, live, drops, target, others }: LossInquiry): Losses {
  const losses: Losses = { values: [], skipped: [] };
  if (drops.size === 0) return losses;
  const versions = [...others, target].map((crd) => ({ crd, version: findVersion(crd, versionNameOf(saved)) }));
  // Each CRD may have pruned an object or filled in its defaults, so both objects go through all of them.
  const comparable = (object: KubeObject): Json =>
    without(
      versions.reduce((result, { crd, version }) => readAs(crd, version, result, true), object),
      drops,
    );
  const [savedView, liveView] = [comparable(saved), comparable(live)];
  const declared = keptBy(target, saved);
  // Taking fields out of an object leaves an object.
  const defaulted = readAs(target, versions.at(-1)?.version, without(live, drops) as KubeObject, true);

  const skip = ({ inSaved, path }: Position, reason: Skipped['reason']): void =>
    void losses.skipped.push({ field: asPathSteps(inSaved), path, reason });

  function settle(at: Position, value: Json): void {
    const now = valueAt(live, at.inLive);
    if (jsonEqual(now, value)) return;
    const isDefault = jsonEqual(now, valueAt(defaulted, at.inLive)) && !wasClaimedSince(saved, live, at.path);
    if (now !== undefined && !isDefault) return skip(at, 'set-again');
    if (!jsonEqual(valueAt(declared, at.inSaved), value)) return skip(at, 'undeclared');
    losses.values.push({ steps: at.inLive, path: at.path, value });
  }

  function visit(at: Position, below: Drops | true | undefined): void {
    const [value, now] = [valueAt(saved, at.inSaved), valueAt(live, at.inLive)];
    if (value === undefined || below === undefined) return;
    if (below === true) return settle(at, value);
    if (!holdsAny(value, below)) return;
    if (Array.isArray(value) && Array.isArray(now)) return visitItems(at, value, below.get(ITEM));
    if (isObject(value) && isObject(now)) {
      for (const [key, field] of below) if (key !== ITEM) visit(fieldOf(at, key), field);
      return;
    }
    // A parent that held nothing but dropped fields goes with them at the next apply.
    if (now === undefined && isHollow(without(value, below))) settle(at, value);
    else skip(at, 'no-parent');
  }

  function visitItems(at: Position, items: Json[], below: Drops | true | undefined): void {
    const [then, now] = [
      valueAt(savedView, at.inSaved) ?? items,
      valueAt(liveView, at.inLive) ?? valueAt(live, at.inLive),
    ];
    const keys = at.schemas.map((schema) => schema['x-kubernetes-list-map-keys']).find(Boolean);
    const matches = Array.isArray(then) && Array.isArray(now) ? matchItems(then, now, keys) : [];
    for (const [index, item] of items.entries()) {
      const match = matches[index];
      if (match !== undefined) visit(itemOf(at, index, match), below);
      else if (holdsAny(item, below)) skip(itemOf(at, index, index), 'unmatched');
    }
  }

  const schemas = versions.flatMap(({ version }) => (version ? schemaOf(version) : []));
  visit({ inSaved: [], inLive: [], path: ROOT_PATH, schemas }, drops);
  return losses;
}

/** A copy of the object with the values in it. */
export function withValues(object: KubeObject, values: readonly LostValue[]): KubeObject {
  const copy = structuredClone(object);
  for (const { steps, value } of values) {
    const parent = valueAt(copy, steps.slice(0, -1));
    if (isObject(parent)) setOwn(parent, String(steps.at(-1)), value);
  }
  return copy;
}

function valueAt(root: Json, steps: Steps): Json | undefined {
  return steps.reduce<Json | undefined>(memberOf, root);
}

function holdsAny(value: Json, drops: Drops | true | undefined): boolean {
  return addDifference(new Map(), value, without(value, drops)).size > 0;
}

function isHollow(value: Json | undefined): boolean {
  return isObject(value) && Object.values(value).every(isHollow);
}

function fieldOf({ inSaved, inLive, path, schemas }: Position, key: string): Position {
  const below = schemas.flatMap((schema) => getOwn(schema.properties, key) ?? shapeOf(schema).values ?? []);
  return { inSaved: [...inSaved, key], inLive: [...inLive, key], path: fieldPath(path, key), schemas: below };
}

function itemOf({ inSaved, inLive, path, schemas }: Position, then: number, now: number): Position {
  const below = schemas.flatMap(({ items }) => items ?? []);
  return { inSaved: [...inSaved, then], inLive: [...inLive, now], path: itemsPath(path), schemas: below };
}

function asPathSteps(steps: Steps): string {
  return steps.map(asPathStep).join('');
}

/**
 * A read cannot tell a default from the same value set on purpose, but `managedFields` can. A manager that only updates
 * keeps its claim on a dropped field, so its claim counts only if it is new. One that applies states its fields each time.
 */
function wasClaimedSince(saved: KubeObject, live: KubeObject, path: SchemaPath): boolean {
  const claimsOf = ({ metadata }: KubeObject): ManagedFields[] =>
    (metadata?.managedFields ?? []).filter(({ fieldsV1 }) => reaches(fieldsV1, path));
  const isSame = (now: ManagedFields, then: ManagedFields): boolean =>
    now.manager === then.manager && (now.operation !== 'Apply' || now.time === then.time);
  return claimsOf(live).some((now) => !claimsOf(saved).some((then) => isSame(now, then)));
}
