// Within a group, plurals, singulars and short names must all differ, and so must kinds and list kinds. The server stores
// a CRD that breaks this, but does not accept the name. If the CRD is new, it is never served.
import { isObject, type JsonObject } from '../../base/json.ts';
import { textOf } from '../../base/lenient-json.ts';
import { isLive, withServerDefaults, type Crd } from '../api/crd.ts';
import { excerpt } from '../rules/wording.ts';
import type { Fault } from './fault.ts';

const NAMES = {
  plural: ['resource', 'plural'],
  singular: ['resource', 'singular'],
  shortNames: ['resource', 'short name'],
  kind: ['kind', 'kind'],
  listKind: ['kind', 'list kind'],
} as const;

type Claim = { field: string; label: string; name: string; key: string };

/** A live CRD holds the names that the server accepted. */
function claimsOf(crd: Crd, held: boolean): Claim[] {
  const accepted = held && isLive(crd) ? crd.status?.acceptedNames : undefined;
  const names: JsonObject = isObject(accepted) ? accepted : withServerDefaults(crd.spec).names;
  return Object.entries(NAMES).flatMap(([field, [space, label]]) =>
    [names[field]]
      .flat()
      .flatMap((value) => textOf(value) || [])
      .map((name) => ({ field, label, name, key: `${space} ${name}` })),
  );
}

/** The names that the CRD newly asks for, and that one of `others` has. Each other CRD is named once. */
export function nameConflicts(crd: Crd, others: readonly Crd[], before?: Crd): Fault[] {
  const old = new Set(before && claimsOf(before, false).map(({ key }) => key));
  const wanted = new Map(claimsOf(crd, false).flatMap((claim) => (old.has(claim.key) ? [] : [[claim.key, claim]])));
  if (wanted.size === 0) return [];
  const rivals = others.filter(
    ({ spec, metadata }) => spec.group === crd.spec.group && metadata.name !== crd.metadata.name,
  );
  return rivals.flatMap((rival) => {
    const taken = claimsOf(rival, true).find(({ key }) => wanted.has(key));
    const claim = taken && wanted.get(taken.key);
    if (!claim) return [];
    const clash = `its ${claim.label} ${excerpt(claim.name)} is also the ${taken.label} of ${excerpt(rival.metadata.name)}`;
    const outcome = before ? 'the API server would not accept the name' : 'the one installed later would not be served';
    return [{ at: ['spec', 'names', claim.field], message: `${clash}, so ${outcome}` }];
  });
}
