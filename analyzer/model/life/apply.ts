import { getOwn, isObject, jsonEqual, type Json } from '../../../base/json.ts';
import { convertsByWebhook, findVersion } from '../../api/crd.ts';
import type { KubeObject } from '../../api/object.ts';
import { schemaOf } from '../whole-object.ts';
import { isTransitionFailure, type Failure, type Failures } from './failure.ts';
import { appliedBy, fieldSetOf, type Manager } from './field-set.ts';
import { checkTyped, mergeTypeOf } from './merge-type.ts';
import { checkReapply } from './reapply.ts';
import { reporter, type Request } from './request.ts';
import { checkUpdate } from './update.ts';

/** Server-side apply: by anyone, and with `reapply` by each manager of what it last applied. */
export function apply(request: Request, reapply: boolean): void {
  const { crd, version, stored, outcome } = request;
  const managers = stored.managers.filter((manager) => manager.version === version.name || !convertsByWebhook(crd));
  parseLiveObject(request, managers);
  const appliers = managers.filter(({ applies }) => applies);
  // An apply that changes nothing gets no defaults, so the object is validated as it was read.
  if (appliers[0] && outcome.updated !== outcome.read) send(request, appliers[0], outcome.read, () => true);
  for (const manager of reapply ? appliers : []) applyAgain(request, manager, managers);
}

/** Every apply parses the live object as its own version, and then, unpruned, as the version of each manager. */
function parseLiveObject(request: Request, managers: Manager[]): void {
  const { crd, version, outcome } = request;
  const names = [version.name];
  for (const manager of managers) if (!names.includes(manager.version)) names.push(manager.version);
  for (const name of names) {
    const other = findVersion(crd, name);
    const report = reporter(request, 'unappliable', name);
    if (other) checkTyped(outcome.read, mergeTypeOf(crd, other), undefined, report);
    else if (name !== '') report.refuse(undefined, 'version', `has a manager in ${name}, which does not exist`);
  }
}

function applyAgain(request: Request, manager: Manager, managers: Manager[]): void {
  const { crd, version, stored, outcome, budget } = request;
  const report = reporter(request, 'unappliable', version.name, manager.name);
  const type = mergeTypeOf(crd, version);
  const applied = appliedBy(manager, managers, stored.object, budget);
  checkReapply(applied, { live: outcome.read, type, schema: schemaOf(version), path: undefined }, report);

  // A field that the storage version drops is sent anew by each apply. Its value is unknown, but it is a change.
  const resent = applied.dropped ? withFieldsOf(applied.config, outcome.updated) : outcome.updated;
  if (resent !== outcome.updated) send(request, manager, resent as KubeObject, isTransitionFailure);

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

/** The live value with the fields that only `config` has. It is the same value if there are none. */
function withFieldsOf(config: Json | undefined, live: Json): Json {
  if (!isObject(config) || !isObject(live)) return live;
  const changed = Object.entries(config).flatMap(([name, value = null]) => {
    const held = getOwn(live, name);
    const merged = held === undefined ? value : withFieldsOf(value, held);
    return merged === held ? [] : [[name, merged]];
  });
  return changed.length === 0 ? live : { ...live, ...Object.fromEntries(changed) };
}
