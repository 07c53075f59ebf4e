import { counted, oneLine } from '../../base/text.ts';
import { listVersion, type Crd } from '../api/crd.ts';
import type { Affected } from '../api/finding.ts';
import { objectName } from '../api/object.ts';
import type { Witnesses } from '../api/witnesses.ts';
import { emptyTally, tally } from './evidence/tally.ts';

/** What deleting a CRD would take with it. */
export type Impact = Affected & {
  withFinalizers: number;
  withOwners: number;
  /** Each list counts objects, most first. A cluster-scoped CRD has no namespaces. */
  namespaces: Share[];
  finalizers: Share[];
  ownerKinds: Share[];
};

export type Share = { name: string; count: number };

/** Throws if the objects cannot all be counted. */
export async function measureImpact(crd: Crd, witnesses: Witnesses, signal?: AbortSignal): Promise<Impact> {
  const version = listVersion(crd);
  if (!version) throw new Error('no version is served, so its objects cannot be listed');
  const totals = { ...emptyTally(), withFinalizers: 0, withOwners: 0 };
  const [namespaces, finalizers, ownerKinds] = [new Counter(), new Counter(), new Counter()];
  for await (const page of witnesses.storedObjects(crd, version.name, { isHurt: () => true })) {
    signal?.throwIfAborted();
    for (const { metadata = {} } of page) {
      tally(totals, objectName({ metadata }));
      if (metadata.finalizers?.length) totals.withFinalizers++;
      if (metadata.ownerReferences?.length) totals.withOwners++;
      namespaces.add(metadata.namespace ? [metadata.namespace] : []);
      finalizers.add(metadata.finalizers ?? []);
      ownerKinds.add((metadata.ownerReferences ?? []).map(({ kind }) => kind));
    }
  }
  return {
    ...totals,
    namespaces: namespaces.shares(),
    finalizers: finalizers.shares(),
    ownerKinds: ownerKinds.shares(),
  };
}

/** A heading, then an indented line for each namespace, finalizer and kind of owner. */
export function describeImpact(impact: Impact): string[] {
  const { count, withFinalizers, withOwners } = impact;
  if (count === 0) return ['no stored objects'];
  const rows = (label: string, shares: Share[]): string[] =>
    shares.map((share) => `  ${label} ${oneLine(share.name)}: ${share.count}`);
  return [
    `${counted(count, 'object')}, ${withFinalizers} with finalizers, ${withOwners} with owners`,
    ...rows('namespace', impact.namespaces),
    ...rows('finalizer', impact.finalizers),
    ...rows('owned by a', impact.ownerKinds),
  ];
}

class Counter {
  readonly #counts = new Map<string, number>();

  add(names: string[]): void {
    for (const name of new Set(names)) this.#counts.set(name, (this.#counts.get(name) ?? 0) + 1);
  }

  shares(): Share[] {
    const shares = [...this.#counts].map(([name, count]) => ({ name, count }));
    return shares.sort((a, b) => b.count - a.count || (a.name < b.name ? -1 : 1));
  }
}
