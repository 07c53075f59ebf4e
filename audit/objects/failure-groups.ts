import type { Crd, CrdVersion } from '../../analyzer/api/crd.ts';
import type { KubeObject } from '../../analyzer/api/object.ts';
import { Budget, reasonGivenUp } from '../../analyzer/model/budget.ts';
import type { Failure } from '../../analyzer/model/life/failure.ts';
import { managersOf, type Manager } from '../../analyzer/model/life/field-set.ts';
import { tryOperations, type Outcome } from '../../analyzer/model/life/operations.ts';
import { valueAt } from '../../analyzer/model/problem.ts';
import { MAX_OBJECT_STEPS } from '../../analyzer/model/whole-object.ts';
import { isListedDefault } from '../../analyzer/review/evidence/listed-defaults.ts';
import { describeRepair, type Repair } from '../../analyzer/review/evidence/repair.ts';
import { keep } from './census.ts';
import { ObjectTally } from './object-tally.ts';
import type { VersionList } from './version-lists.ts';

/**
 * What fails: the schema alone, every `update`, `any-apply`, a manager's `own-apply`, or its `moved-apply`, which is the
 * same apply through a version that it does not use yet.
 */
export type Refusal = 'invalid' | 'update' | 'any-apply' | 'own-apply' | 'moved-apply';

/** The objects that fail in one way through one version. */
export type FailureGroup = {
  refusal: Refusal;
  version: CrdVersion;
  /** That of the first object. It is absent in the group that takes all failures past the limit. */
  failure: Failure | undefined;
  repair: Repair;
  objects: ObjectTally;
  managers: Set<string>;
};

/** The most ways to fail that are told apart, in one CRD. */
export const MAX_FAILURE_GROUPS = 50;

/** Puts objects to the model, and gathers their failures by cause. */
export class FailureGroups {
  readonly #crd: Crd;
  readonly #groups = new Map<string, FailureGroup>();
  /** By the version that is listed, so that no object counts twice. */
  readonly #undecided = new Map<string, { reason: string; objects: ObjectTally }>();

  constructor(crd: Crd) {
    this.#crd = crd;
  }

  judge(object: KubeObject, { listedIn, encodedIn, groups }: VersionList): void {
    const managers = managersOf(object, this.#crd);
    let reason: string | undefined;
    for (const versions of groups) {
      for (const version of versions) {
        const outcome = tryOperations(this.#crd, { object, encodedIn, managers }, version, { checkSize: true });
        reason ??= outcome.unchecked[0]?.message;
        if (outcome.failures.length === 0) break;
        const refusals = refusalsIn(outcome, version, managers).filter(([, each]) => !this.#isDefault(each, object));
        this.#record(object, version, outcome, refusals);
      }
    }
    if (reason === undefined) return;
    const undecided = this.#undecided.get(listedIn) ?? { reason, objects: new ObjectTally() };
    this.#undecided.set(listedIn, undecided);
    undecided.objects.add(object);
  }

  groups(): FailureGroup[] {
    return [...this.#groups.values()];
  }

  unchecked(): string[] {
    const all = [...this.#undecided.values()];
    return [...new Set(all.map(({ reason, objects }) => `${objects.describe()} could not be judged: ${reason}`))];
  }

  /** A manager owns the whole of an atomic value. A field in it that holds its default was most likely never applied. */
  #isDefault({ manager, keyword, path, objectPath }: Failure, object: KubeObject): boolean {
    if (manager === undefined || keyword !== 'pruned') return false;
    return isListedDefault(this.#crd, path, valueAt(object, objectPath));
  }

  #record(object: KubeObject, version: CrdVersion, outcome: Outcome, refusals: [Refusal, Failure][]): void {
    const joined = new Set<FailureGroup>();
    for (const [refusal, failure] of refusals) {
      const own = [refusal, version.name, failure.version, failure.path, failure.keyword, failure.rule].join('\n');
      const fits = this.#groups.has(own) || this.#groups.size < MAX_FAILURE_GROUPS;
      const key = fits ? own : `${refusal}\n${version.name}`;
      const group = this.#groups.get(key) ?? {
        refusal,
        version,
        failure: fits ? failure : undefined,
        repair: this.#repairOf(failure, version, outcome),
        objects: new ObjectTally(),
        managers: new Set<string>(),
      };
      this.#groups.set(key, group);
      if (failure.manager !== undefined) keep(group.managers, failure.manager);
      joined.add(group);
    }
    for (const { objects } of joined) objects.add(object);
  }

  #repairOf(failure: Failure, version: CrdVersion, outcome: Outcome): Repair {
    if (failure.effect === 'unappliable') return { inPlace: true };
    try {
      return describeRepair(failure, { crd: this.#crd, version }, outcome, new Budget(MAX_OBJECT_STEPS));
    } catch (error) {
      return { inPlace: true, note: `whether an edit can mend it is unknown: ${reasonGivenUp(error)}` };
    }
  }
}

/** The failures that are worth a finding. What one version merely does not show is none. */
function refusalsIn({ failures }: Outcome, version: CrdVersion, managers: Manager[]): [Refusal, Failure][] {
  const writers = managers.filter((manager) => manager.version === version.name);
  const appliers = new Set(writers.flatMap(({ name, applies }) => (applies ? name : [])));
  // Another version may be stricter than the one that an object is kept and written in, which breaks nothing.
  const isOwnSchema = version.storage || writers.length > 0;
  const pathsOf = (matches: (failure: Failure) => boolean): Set<string> =>
    new Set(failures.filter(matches).map(({ path }) => path));
  const refusedToAll = pathsOf(({ effect, manager }) => effect === 'frozen' || (effect === 'unappliable' && !manager));
  const refusalOf = ({ effect, manager, keyword, path }: Failure): Refusal | undefined => {
    if (effect === 'invalid') return isOwnSchema ? 'invalid' : undefined;
    if (effect === 'frozen') return 'update';
    // A manager in a version that is gone has a rule of its own.
    if (effect !== 'unappliable' || keyword === 'version') return undefined;
    if (manager === undefined) return 'any-apply';
    if (refusedToAll.has(path)) return undefined;
    if (appliers.has(manager)) return 'own-apply';
    return version.deprecated ? undefined : 'moved-apply';
  };
  return failures.flatMap((failure): [Refusal, Failure][] => {
    const refusal = refusalOf(failure);
    return refusal ? [[refusal, failure]] : [];
  });
}
