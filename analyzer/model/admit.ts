import type { Json } from '../../base/json.ts';
import {
  convertsByWebhook,
  findVersion,
  servedVersions,
  storageVersion,
  type Crd,
  type CrdVersion,
} from '../api/crd.ts';
import { versionNameOf, type KubeObject } from '../api/object.ts';
import type { Schema } from '../api/schema.ts';
import { Budget } from './budget.ts';
import { checkKeywords } from './check-keywords.ts';
import { checkRules, type Operation } from './keywords/cel-rules.ts';
import { checkRootMetadata, decodeMetadata } from './metadata.ts';
import { normalize } from './normalize.ts';
import { at, ProblemCollector, type Problems } from './problem.ts';
import { decode, givenUp, inVersion, MAX_OBJECT_STEPS, validateObject } from './whole-object.ts';

export type { Problem } from './problem.ts';

/** `stored` shares its unchanged parts with the input, and its defaults with the schema: do not mutate it. */
export type Admission<T = KubeObject> = Problems & { stored: T };

export type AdmitOptions = {
  /** By default, that of the object's `apiVersion`. */
  version?: string;
  /**
   * `create`, the default, checks metadata, drops `.status` under a status subresource, skips transition rules and
   * passes the object through the storage version. `stored` judges the whole object against one version, served or
   * not, with `oldSelf` equal to `self` and without ratcheting.
   */
  operation?: Operation;
  /** The steps taken are also spent from this. Once it is exhausted, the object is unchecked. */
  budget?: Budget;
};

export type AdmitValueOptions = {
  operation?: Operation;
  /** The schema is a version's root, so `apiVersion`, `kind` and `metadata` need not be declared. */
  root?: boolean;
  /** The steps taken are also spent from this. Once it is exhausted, the value is unchecked. */
  budget?: Budget;
};

const MAX_GENERATED_PREFIX = 58;

/** What the API server would do with an object. */
export function admit(crd: Crd, object: KubeObject, options: AdmitOptions = {}): Admission {
  const { version: name = versionNameOf(object), operation = 'create' } = options;
  return withinLimit(object, options.budget, (report) => {
    const version = findVersion(crd, name);
    if (!version || (operation === 'create' && !version.served)) {
      const served = servedVersions(crd).map((candidate) => candidate.name);
      const message = `version ${name} is not ${version ? 'served' : 'defined'}; served: ${served.join(', ') || 'none'}`;
      report.reject(at(undefined, 'apiVersion'), 'version', message);
      return object;
    }
    const converted = inVersion(crd, name, object);
    if (operation === 'create') return create(crd, version, converted, report);
    const stored = decode(crd, version, converted, report);
    validateObject(version, stored, { operation }, report);
    return stored;
  });
}

/** What the API server would do with a value at one node of a schema. */
export function admitValue(schema: Schema, value: Json, options: AdmitValueOptions = {}): Admission<Json> {
  const { operation = 'create', root = false, budget } = options;
  return withinLimit(value, budget, (report) => {
    const stored = normalize(value, schema, report, { root });
    checkRules(checkKeywords(stored, schema, report), { operation, root }, report);
    return stored;
  });
}

function withinLimit<T>(input: T, parent: Budget | undefined, work: (report: ProblemCollector) => T): Admission<T> {
  const report = new ProblemCollector(new Budget(MAX_OBJECT_STEPS, parent));
  const { errors, pruned, unchecked } = report.problems;
  try {
    return { errors, pruned, unchecked, stored: work(report) };
  } catch (error) {
    unchecked.push(givenUp(error));
    return { errors, pruned, unchecked, stored: input };
  }
}

function create(crd: Crd, version: CrdVersion, object: KubeObject, report: ProblemCollector): KubeObject {
  const metadata = decodeMetadata(object.metadata ?? null, at(undefined, 'metadata'), report);
  if (crd.spec.scope === 'Cluster') delete metadata.namespace;
  checkRootMetadata(metadata, report);
  const created = { ...decode(crd, version, { ...object, metadata }, report) };
  if (version.subresources?.status) delete created.status;
  // The schema sees the name that the server generates.
  const { generateName, name = generateName && `${generateName.slice(0, MAX_GENERATED_PREFIX)}xxxxx` } = metadata;
  validateObject(version, { ...created, metadata: { ...metadata, name } }, { operation: 'create' }, report);
  return readBack(crd, version, created, report);
}

/** An object is stored in the storage version, which prunes it too, and it gains that version's defaults when read. */
function readBack(crd: Crd, version: CrdVersion, object: KubeObject, report: ProblemCollector): KubeObject {
  const storage = storageVersion(crd) ?? version;
  if (storage === version) return version.subresources?.status ? decode(crd, version, object, report) : object;
  if (convertsByWebhook(crd)) return object;
  const { pruned } = report.problems;
  const before = pruned.length;
  const stored = decode(crd, storage, object, report);
  for (const problem of pruned.slice(before)) problem.message += ` by the storage version, ${storage.name}`;
  return decode(crd, version, stored, new ProblemCollector(report.budget), false);
}
