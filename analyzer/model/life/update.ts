import type { CrdVersion } from '../../api/crd.ts';
import type { KubeObject } from '../../api/object.ts';
import type { Budget } from '../budget.ts';
import { checkKeywords } from '../check-keywords.ts';
import { ProblemCollector, type ObjectPath } from '../problem.ts';
import { schemaOf, validateObject } from '../whole-object.ts';
import { Correlation } from './correlation.ts';
import { FailureCollector, type Failures } from './failure.ts';

/** An update through `version`: the object as the server read it, and as the request would leave it. */
export type Update = { version: CrdVersion; old: KubeObject; updated: KubeObject };

const LIST_TYPE = 'x-kubernetes-list-type';
const PROBE_LABEL = { 'crd-guard.dev/probe': 'true' };

/** The object with a change to its metadata alone, which stands for a new label and for a removed finalizer alike. */
export function relabelled(object: KubeObject): KubeObject {
  return { ...object, metadata: { ...object.metadata, labels: { ...object.metadata?.labels, ...PROBE_LABEL } } };
}

/** Validates an update as the API server does, ratcheting included. Returns what its CEL rules cost. */
export function checkUpdate({ version, old, updated }: Update, found: Failures, budget: Budget): number {
  const correlation = new Correlation(schemaOf(version), updated, old, budget);
  let repeats: boolean | undefined;
  // The server checks the uniqueness of items only if the stored object has no repeat anywhere.
  const forgives = (path: ObjectPath, keyword: string): boolean =>
    keyword === LIST_TYPE
      ? (repeats ??= holdsRepeat(version, old, budget))
      : correlation.forgives(holderOf(path, keyword));
  const report = new FailureCollector(found, { effect: 'frozen', version: version.name }, budget, forgives);
  return validateObject(version, updated, { operation: 'stored', oldAt: (path) => correlation.oldAt(path) }, report);
}

/** The value whose schema has the keyword. A missing or forbidden field is reported at its own path. */
export function holderOf(path: ObjectPath, keyword: string): ObjectPath {
  return keyword === 'required' || keyword === 'additionalProperties' ? path?.parent : path;
}

function holdsRepeat(version: CrdVersion, object: KubeObject, budget: Budget): boolean {
  const report = new ProblemCollector(budget);
  checkKeywords(object, schemaOf(version), report);
  return report.problems.errors.some(({ keyword }) => keyword === LIST_TYPE);
}
