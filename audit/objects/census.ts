import type { Crd } from '../../analyzer/api/crd.ts';
import { splitApiVersion, type KubeObject, type ManagedFields } from '../../analyzer/api/object.ts';
import { MAX_KEPT_NAMES, ObjectTally } from './object-tally.ts';

/** The objects whose `managedFields` name one version, and the managers that they name it for. */
export type VersionUse = { objects: ObjectTally; managers: Set<string>; applied: boolean };

/** What the metadata of a CRD's objects shows, which is the same in every version. */
export class Census {
  readonly all = new ObjectTally();
  readonly withFinalizers = new ObjectTally();
  readonly finalizers = new Set<string>();
  /** By version, for those that are deprecated, unserved or removed. */
  readonly outdatedUses = new Map<string, VersionUse>();
  readonly #current: Set<string>;
  readonly #served: Set<string>;

  constructor({ spec: { group, versions } }: Crd) {
    const served = versions.filter((version) => version.served);
    this.#served = new Set(served.map(({ name }) => `${group}/${name}`));
    this.#current = new Set(served.flatMap(({ name, deprecated }) => (deprecated ? [] : `${group}/${name}`)));
  }

  add(object: KubeObject): void {
    const { finalizers = [], managedFields = [] } = object.metadata ?? {};
    this.all.add(object);
    if (finalizers.length > 0) this.withFinalizers.add(object);
    for (const finalizer of finalizers) keep(this.finalizers, finalizer);
    const uses = new Set<VersionUse>();
    for (const entry of managedFields) {
      if (!entry.apiVersion || this.#current.has(entry.apiVersion)) continue;
      if (this.#served.has(entry.apiVersion) && this.#hasMovedOn(entry, managedFields)) continue;
      uses.add(this.#record(splitApiVersion(entry.apiVersion).version, entry));
    }
    for (const { objects } of uses) objects.add(object);
  }

  /** An apply replaces its manager's entry. An update through another version adds one, and the old entry stays. */
  #hasMovedOn({ manager, time = '' }: ManagedFields, entries: ManagedFields[]): boolean {
    return entries.some(
      (other) => other.manager === manager && this.#current.has(other.apiVersion ?? '') && (other.time ?? '') >= time,
    );
  }

  #record(version: string, { manager = '(unnamed)', operation }: ManagedFields): VersionUse {
    const use = this.outdatedUses.get(version) ?? { objects: new ObjectTally(), managers: new Set(), applied: false };
    this.outdatedUses.set(version, use);
    keep(use.managers, manager);
    use.applied ||= operation === 'Apply';
    return use;
  }
}

export function keep(names: Set<string>, name: string): void {
  if (names.size < MAX_KEPT_NAMES) names.add(name);
}
