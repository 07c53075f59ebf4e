import type { CrdSpec } from '../../api/crd.ts';
import type { Observation } from '../catalog.ts';
import { unknownChanges } from '../settings.ts';
import { excerpt, transition } from '../wording.ts';
import { compareListings } from './listings.ts';

const NAMES = ['kind', 'listKind', 'plural', 'singular'] as const;
const CLAIMED_NAMES = new Set([...NAMES, 'shortNames', 'categories']);
const CLAIMED = new Set(['group', 'scope', 'names', 'versions', 'conversion', 'preserveUnknownFields']);

/** What the API server lets no established CRD change. */
const IMMUTABLE = new Set(['scope', 'group', 'kind', 'plural']);

/** What the CRD is called and where its objects live. */
export function* compareIdentity(before: CrdSpec, after: CrdSpec, established: boolean): Iterable<Observation> {
  const renamed = (subject: string, was?: string, is?: string): Observation[] => {
    if (was === is) return [];
    const change = { rule: subject === 'scope' ? 'scope-changed' : 'names-changed', before: was, after: is } as const;
    const message = transition(subject, was, is, excerpt);
    if (!established || !IMMUTABLE.has(subject)) return [{ ...change, message }];
    return [{ ...change, refused: true, message: `${message}, which the API server refuses: ship it as a new CRD` }];
  };
  yield* renamed('scope', before.scope, after.scope);
  yield* renamed('group', before.group, after.group);
  for (const name of NAMES) yield* renamed(name, before.names[name], after.names[name]);
  yield* compareListings('short name', before.names.shortNames, after.names.shortNames, String);
  yield* compareListings('category', before.names.categories, after.names.categories, String);
  yield* unknownChanges(before.names, after.names, CLAIMED_NAMES, 'spec.names.');
  yield* comparePruning(before, after);
  yield* unknownChanges(before, after, CLAIMED, 'spec.');
}

/** The finding is made for each version, because objects are judged against a version's schema. */
function* comparePruning(before: CrdSpec, after: CrdSpec): Iterable<Observation> {
  if (before.preserveUnknownFields === after.preserveUnknownFields) return;
  if (after.preserveUnknownFields) {
    yield { rule: 'constraint-loosened', after: true, message: 'spec.preserveUnknownFields turned on' };
    return;
  }
  const message = 'spec.preserveUnknownFields turned off';
  for (const { name: version } of after.versions) {
    yield { rule: 'unknown-fields-pruned', version, keyword: 'pruned', before: true, message };
  }
}
