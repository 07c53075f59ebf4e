// What the API server would do with each ordinary operation on a stored object. docs/object-model.md has the steps.
import { describeSize } from '../../../base/bytes.ts';
import { stringifyJson } from '../../../base/json.ts';
import { convertsByWebhook, findVersion, storageVersion, type Crd, type CrdVersion } from '../../api/crd.ts';
import { MAX_OBJECT_BYTES, type KubeObject } from '../../api/object.ts';
import { Budget } from '../budget.ts';
import { normalize } from '../normalize.ts';
import { ProblemCollector, problemKey } from '../problem.ts';
import { decode, givenUp, inVersion, MAX_OBJECT_STEPS, schemaOf } from '../whole-object.ts';
import { tryApply, type ApplyScope } from './apply.ts';
import { isTransitionFailure, LossCollector, type Effect, type Failures } from './failure.ts';
import { reporter, type Outcome, type Request, type StoredObject } from './request.ts';
import { checkUpdate, relabelled } from './update.ts';

export type { Outcome, StoredObject };

export type OperationOptions = {
  /** Validates in place of the version's own schema, and must prune and default as that does. */
  validator?: CrdVersion;
  /** By default `all`. */
  apply?: ApplyScope;
  /** Check the size even of an object that does not grow: it may have been listed with the defaults that swell it. */
  checkSize?: boolean;
};

/** Reads the object through a version, updates its metadata, and applies it server-side. */
export function tryOperations(
  crd: Crd,
  stored: StoredObject,
  version: CrdVersion,
  { validator = version, apply = 'all', checkSize = false }: OperationOptions = {},
): Outcome {
  return attempt(stored.object, (outcome, budget) => {
    const request = { crd, version, stored, outcome, budget };
    read(request);
    if (!version.served) return;
    update(request, validator, checkSize);
    tryApply(request, apply);
  });
}

/** Sends an update through a version, of an object that was read as `old`. */
export function tryWrite(crd: Crd, version: CrdVersion, old: KubeObject, sent: KubeObject): Outcome {
  return attempt(old, (outcome, budget) => {
    outcome.updated = decode(crd, version, sent, new ProblemCollector(budget));
    outcome.cost = checkUpdate({ version, old, updated: outcome.updated }, outcome, budget);
  });
}

function attempt(object: KubeObject, work: (outcome: Outcome, budget: Budget) => void): Outcome {
  const outcome: Outcome = { failures: [], unchecked: [], read: object, updated: object, drifted: false, cost: 0 };
  try {
    work(outcome, new Budget(MAX_OBJECT_STEPS));
  } catch (error) {
    outcome.unchecked.push(givenUp(error));
  }
  return outcome;
}

/** The object as a list in this version shows it. */
export function readThrough(crd: Crd, stored: StoredObject, version: CrdVersion): KubeObject {
  return tryOperations(crd, stored, { ...version, served: false }).read;
}

function lossReporter({ outcome, stored, budget }: Request, effect: Effect, version: string): ProblemCollector {
  return new LossCollector(outcome, { effect, version }, stored.object, budget);
}

/** A read fills in the defaults of the version that the object is encoded in, and only prunes by the one asked for. */
function read(request: Request): void {
  const { crd, version, stored, outcome, budget } = request;
  const object = inVersion(crd, version.name, stored.object);
  const lost = lossReporter(request, 'hidden', version.name);
  if (stored.encodedIn === undefined) {
    outcome.read = object;
    outcome.updated = decode(crd, version, object, lost);
    outcome.drifted = outcome.updated !== object;
    return;
  }
  const encoding = findVersion(crd, stored.encodedIn) ?? version;
  if (encoding.name === version.name) {
    outcome.updated = outcome.read = decode(crd, version, object, lost);
    return;
  }
  const silent = new ProblemCollector(budget);
  let decoded = object;
  if (convertsByWebhook(crd)) {
    // The webhook is taken to carry a default over to the field of the same name, and to fill in none of its own.
    const kept = decode(crd, version, object, lost, false);
    const filled = normalize(kept, schemaOf(encoding), silent, { root: true, keepUnknown: true }) as KubeObject;
    decoded = outcome.read = decode(crd, version, filled, silent, false);
  } else {
    decoded = decode(crd, encoding, object, lossReporter(request, 'hidden', encoding.name));
    outcome.read = decode(crd, version, decoded, lost, false);
  }
  outcome.updated = decode(crd, version, outcome.read, lost);
  outcome.drifted = decoded !== object || outcome.updated !== outcome.read;
}

function update(request: Request, validator: CrdVersion, checkSize: boolean): void {
  const { crd, version, stored, outcome, budget } = request;
  const { read: old } = outcome;
  // Under its subresource, an update keeps the status as it was read, without the request's defaults.
  const keepsStatus = !!version.subresources?.status && outcome.updated.status !== old.status;
  const updated = keepsStatus ? { ...outcome.updated, status: old.status } : outcome.updated;
  outcome.cost = checkUpdate({ version: validator, old, updated: relabelled(updated) }, outcome, budget);
  if (keepsStatus) checkDefaultedStatus(request, validator);
  const storage = storageVersion(crd) ?? version;
  const keepsAll = storage.name === version.name || convertsByWebhook(crd);
  const written = keepsAll
    ? updated
    : decode(crd, storage, updated, lossReporter(request, 'erased', storage.name), false);
  if (!outcome.failures.some(({ effect }) => effect === 'frozen')) outcome.written = written;
  const grew = written !== stored.object && (outcome.drifted || stored.encodedIn === version.name);
  if (checkSize ? isTooLarge(withoutManagers(written)) : grew && isTooLarge(written) && !isTooLarge(stored.object)) {
    const message = `grows past the ${describeSize(MAX_OBJECT_BYTES)} that etcd takes, once its defaults are filled in`;
    reporter(request, 'frozen', version.name).refuse(undefined, 'size', message);
  }
}

/** A write of the status does get those defaults. It is an edit, so a transition rule may be meant to refuse it. */
function checkDefaultedStatus({ outcome, budget }: Request, version: CrdVersion): void {
  const found: Failures = { failures: [], unchecked: outcome.unchecked };
  checkUpdate({ version, old: outcome.read, updated: outcome.updated }, found, budget);
  const known = new Set(outcome.failures.map(problemKey));
  for (const failure of found.failures) {
    if (isTransitionFailure(failure) || known.has(problemKey(failure))) continue;
    outcome.failures.push({ ...failure, effect: 'invalid' });
  }
}

/** When a write is too large for etcd, the server tries it again without `managedFields`. */
function withoutManagers(object: KubeObject): KubeObject {
  return { ...object, metadata: { ...object.metadata, managedFields: undefined } };
}

/** Enough for the object's key in etcd and the rest of the request. */
const REQUEST_BYTES = 1024;

/** Go's JSON writes each of `<`, `>` and `&` in six bytes, and no character in more. */
function isTooLarge(object: KubeObject): boolean {
  const text = stringifyJson(object);
  const room = MAX_OBJECT_BYTES - REQUEST_BYTES;
  return 6 * text.length > room && Buffer.byteLength(text) + 5 * (text.match(/[<>&]/g)?.length ?? 0) > room;
}
