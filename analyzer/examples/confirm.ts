import { isObject, type Json } from '../../base/json.ts';
import type { Crd, CrdVersion } from '../api/crd.ts';
import type { Finding } from '../api/finding.ts';
import type { KubeObject } from '../api/object.ts';
import { ROOT_PATH } from '../api/path.ts';
import type { CelRule } from '../api/schema.ts';
import { evaluateExpr, parsedRule } from '../cel/rule.ts';
import { admit, type Admission, type Problem } from '../model/admit.ts';
import type { Budget } from '../model/budget.ts';

/** A CRD and one of its versions. */
export type VersionOfCrd = { crd: Crd; version: CrdVersion };

/** How the object model would report an object that a change hurts. */
export type Blame = Pick<Finding, 'path' | 'keyword' | 'after'>;

/** What an example must show: that `before` keeps it whole, and that `after` hurts it as `blame` describes. */
export type ExampleGoal = { before: VersionOfCrd; after: VersionOfCrd; blame: Blame };

const PATH_STEPS = /\[\]|\.[^.[]+/g;

/** A value built for a version's root schema, as an object of that version. */
export function asObject({ crd, version }: VersionOfCrd, value: Json): KubeObject {
  const { apiVersion: _apiVersion, kind: _kind, metadata, ...fields } = isObject(value) ? value : {};
  return {
    apiVersion: `${crd.spec.group}/${version.name}`,
    kind: crd.spec.names.kind,
    metadata: { name: 'example', ...(isObject(metadata) && metadata) },
    ...fields,
  };
}

/** Whether the old CRD accepts the object and keeps it whole, and the new one does not, for the reason in question. */
export function isHurt(object: KubeObject, { before, after, blame }: ExampleGoal, budget: Budget): boolean {
  // Some objects can only be stored, not created: those with a status, or in a version that is not served.
  const operations = object.status === undefined ? (['create', 'stored'] as const) : (['stored', 'create'] as const);
  const isHurtBy = (operation: (typeof operations)[number]): boolean => {
    const next = admit(after.crd, object, { version: after.version.name, operation, budget });
    if (![...next.errors, ...next.pruned].some((problem) => explains(blame, problem))) return false;
    const old = admit(before.crd, object, { version: before.version.name, operation, budget });
    if (!isKeptWhole(old)) return false;
    return (
      operation === 'create' || !before.version.served || admit(before.crd, object, { budget }).errors.length === 0
    );
  };
  return operations.some(isHurtBy) || isStatusRefused(object, { before, after, blame }, budget);
}

/**
 * Whether the first write of a status works under the old CRD, and is refused under the new one. All of that status is
 * new, so a rule in it sees no `oldSelf`, just as when an object without the subresource is created.
 */
function isStatusRefused(object: KubeObject, { before, after, blame }: ExampleGoal, budget: Budget): boolean {
  const { status, ...rest } = object;
  const inStatus = blame.path?.match(PATH_STEPS)?.[0] === '.status';
  if (status === undefined || !inStatus || !after.version.subresources?.status) return false;
  const write = ({ crd, version }: VersionOfCrd): Admission => {
    const inline = { ...version, subresources: { ...version.subresources, status: undefined } };
    const versions = crd.spec.versions.map((each) => (each.name === version.name ? inline : each));
    return admit({ ...crd, spec: { ...crd.spec, versions } }, object, { version: version.name, budget });
  };
  if (!write(after).errors.some((problem) => explains(blame, problem))) return false;
  const [created, written] = [admit(before.crd, rest, { budget }), write(before)];
  // Outside the status the write is an update, so transition rules run: they see no change, except at the root.
  const unchanged = admit(before.crd, created.stored, { operation: 'stored', budget });
  const root = before.version.schema?.openAPIV3Schema ?? {};
  const passesAtRoot = (rule: CelRule): boolean => {
    const parsed = parsedRule(rule);
    const options = { oldSelf: rule.optionalOldSelf ? 'optional-self' : 'self', old: created.stored } as const;
    return (
      'expr' in parsed &&
      evaluateExpr(parsed.expr, root, written.stored, { ...options, root: true, budget }).outcome === 'true'
    );
  };
  return (
    [created, written, unchanged].every(isKeptWhole) && (root['x-kubernetes-validations'] ?? []).every(passesAtRoot)
  );
}

function isKeptWhole({ errors, pruned, unchecked }: Admission): boolean {
  return errors.length + pruned.length + unchecked.length === 0;
}

function explains({ path = ROOT_PATH, keyword, after }: Blame, problem: Problem): boolean {
  if (keyword === 'x-kubernetes-validations') return problem.rule === after;
  // A failure under allOf is reported by the inner keyword, and one of a format may be reported as one of type.
  const byAnyKeyword =
    keyword === undefined || keyword === 'allOf' || (keyword === 'format' && problem.keyword === 'type');
  return (byAnyKeyword || problem.keyword === keyword) && overlap(problem.path, path);
}

/** Whether one path is at or below the other. The model and a rule may name a map's entry by `*` or by its key. */
function overlap(a: string, b: string): boolean {
  const [left, right] = [a, b].map((path) => path.match(PATH_STEPS) ?? []);
  return !!left?.every(
    (step, index) => [step, undefined].includes(right?.[index]) || [step, right?.[index]].includes('.*'),
  );
}
