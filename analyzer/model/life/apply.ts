import { jsonEqual, type Json } from '../../../base/json.ts';
import { convertsByWebhook, findVersion } from '../../api/crd.ts';
import type { KubeObject } from '../../api/object.ts';
import { Undecidable } from '../budget.ts';
import { ProblemCollector } from '../problem.ts';
import { decode, schemaOf } from '../whole-object.ts';
import { isTransitionFailure, type Failure, type Failures } from './failure.ts';
import { fieldSetOf, type Manager } from './field-set.ts';
import { appliedBy } from './last-applied.ts';
import { mergeTypeOf } from './merge-type.ts';
import { checkReapply } from './reapply.ts';
import { reporter, type Request } from './request.ts';
import { checkConverted, checkTyped } from './typed.ts';
import { checkUpdate } from './update.ts';

/**
 * How much of server-side apply is tried: nothing, the parsing of the `live` object, or also each manager's last apply.
 * That is repeated whole, or only in the parts whose merge type has `changed` since.
 */
export type ApplyScope = 'none' | 'live' | 'changed' | 'all';

/** The server does not limit them, and each takes time in proportion to the whole object. */
const MAX_APPLIERS = 200;

export function tryApply(request: Request, scope: ApplyScope): void {
  if (scope === 'none') return;
  const { crd, version, stored, outcome } = request;
  const managers = stored.managers.filter((manager) => manager.version === version.name || !convertsByWebhook(crd));
  parseLiveObject(request, managers);
  const appliers = managers.filter(({ applies }) => applies);
  // An apply that changes nothing gets no defaults, so the object is validated as it was read.
  if (appliers[0] && outcome.updated !== outcome.read) send(request, appliers[0], outcome.read, () => true);
  if (scope === 'live') return;
  for (const manager of appliers.slice(0, MAX_APPLIERS)) applyAgain(request, manager, managers, scope);
  if (appliers.length > MAX_APPLIERS) throw new Undecidable(`it has more than ${MAX_APPLIERS} appliers`);
}

/** Every apply parses the live object as its own version, and then, unpruned, as the version of each manager. */
function parseLiveObject(request: Request, managers: Manager[]): void {
  const { crd, version, outcome } = request;
  if (mergeTypeOf(crd, version).map?.atomic) {
    reporter(request, 'unappliable', version.name).refuse(
      undefined,
      'x-kubernetes-map-type',
      'is atomic, metadata and all',
    );
  }
  const names = new Set([version.name, ...managers.map((manager) => manager.version)]);
  for (const name of names) {
    const other = findVersion(crd, name);
    const report = reporter(request, 'unappliable', name);
    const parse = name === version.name ? checkTyped : checkConverted;
    if (other) parse(outcome.read, mergeTypeOf(crd, other), undefined, report);
    else if (name !== '') report.refuse(undefined, 'version', `has a manager in ${name}, which does not exist`);
  }
}

function applyAgain(request: Request, manager: Manager, managers: Manager[], scope: ApplyScope): void {
  const { crd, version, stored, outcome, budget } = request;
  const report = reporter(request, 'unappliable', version.name, manager.name);
  const type = mergeTypeOf(crd, version);
  const applied = appliedBy(manager, stored.object, budget, scope === 'changed' ? type : undefined);
  const isShared = (config: Json): boolean =>
    managers.some((other) => other !== manager && applied.isOwnedBy(other, config));
  const root = { live: outcome.read, type, schema: schemaOf(version), path: undefined };
  // Merging into a whole object keeps its apiVersion, kind and metadata.
  const merged = checkReapply(applied.config, root, { isShared, report }) as KubeObject;
  // An apply that changes anything gets defaults, and a transition rule sees the result. A field that the storage version
  // drops is such a change each time. Its value is unknown, and decoding would drop the null that stands for it.
  if (merged !== outcome.read) {
    const sent = applied.dropped ? merged : decode(crd, version, merged, new ProblemCollector(budget));
    send(request, manager, sent, isTransitionFailure);
  }

  // Under a rule that freezes all of metadata, an apply passes only while it leaves managedFields as they are.
  const frozen = outcome.failures.find((failure) => !failure.objectPath && isTransitionFailure(failure));
  if (frozen && !jsonEqual(fieldSetOf(applied.config, manager.type), fieldSetOf(applied.config, type))) {
    report.refuse(undefined, frozen.keyword, 'has a rule that refuses the change to its managedFields', frozen.rule);
  }
}

/** Validates what a manager's apply would write, and records each refusal that `counts`. */
function send(
  { version, outcome, budget }: Request,
  { name }: Manager,
  updated: KubeObject,
  counts: (failure: Failure) => boolean,
): void {
  const found: Failures = { failures: [], unchecked: outcome.unchecked };
  checkUpdate({ version, old: outcome.read, updated }, found, budget);
  for (const failure of found.failures.filter(counts)) {
    if (failure.effect === 'frozen') outcome.failures.push({ ...failure, effect: 'unappliable', manager: name });
  }
}
