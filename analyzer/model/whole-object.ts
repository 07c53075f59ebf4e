// The steps that the API server takes with a whole object, whatever the request.
import { convertsByWebhook, findVersion, storageVersion, type Crd, type CrdVersion } from '../api/crd.ts';
import { versionNameOf, type KubeObject } from '../api/object.ts';
import { ROOT_PATH } from '../api/path.ts';
import type { Schema } from '../api/schema.ts';
import { Budget, reasonGivenUp } from './budget.ts';
import { checkKeywords } from './check-keywords.ts';
import { checkRules, type Write } from './keywords/cel-rules.ts';
import { normalize } from './normalize.ts';
import { ProblemCollector, type Problem } from './problem.ts';
import { checkScale } from './scale.ts';

/** The work limit for one object. It leaves room for rules that cost all that the API server allows. */
export const MAX_OBJECT_STEPS = 30_000_000;

const FREE_FORM: Schema = { type: 'object', 'x-kubernetes-preserve-unknown-fields': true };

export function schemaOf(version: CrdVersion): Schema {
  return version.schema?.openAPIV3Schema ?? FREE_FORM;
}

/** Conversion without a webhook, which changes nothing but `apiVersion`. */
export function inVersion(crd: Crd, version: string, object: KubeObject): KubeObject {
  const apiVersion = `${crd.spec.group}/${version}`;
  return object.apiVersion === apiVersion ? object : { ...object, apiVersion };
}

/** Prunes the object by a version's schema and fills in its defaults. It returns the same object if nothing changes. */
export function decode(
  crd: Crd,
  version: CrdVersion,
  object: KubeObject,
  report: ProblemCollector,
  defaults = true,
): KubeObject {
  const options = { root: true, keepUnknown: crd.spec.preserveUnknownFields, defaults };
  // Normalizing a whole object keeps its apiVersion, kind and metadata.
  return normalize(object, schemaOf(version), report, options) as KubeObject;
}

/** Describing a problem costs the length of its path, which in a wide object is more than the work limit. */
class NoReport extends ProblemCollector {
  override reject(): void {}
  override prune(): void {}
}

/** `decode`, for a caller that needs no report. With no version, the object stays as it is. */
export function readAs(crd: Crd, version: CrdVersion | undefined, object: KubeObject, defaults = false): KubeObject {
  return version ? decode(crd, version, object, new NoReport(new Budget(MAX_OBJECT_STEPS)), defaults) : object;
}

/** What is left of the object once it has been written through its version of this CRD, and stored. */
export function keptBy(crd: Crd, object: KubeObject): KubeObject {
  const own = findVersion(crd, versionNameOf(object));
  const storage = convertsByWebhook(crd) ? undefined : storageVersion(crd);
  return readAs(crd, storage, readAs(crd, own, object));
}

/** Returns what the object's CEL rules cost. */
export function validateObject(
  version: CrdVersion,
  object: KubeObject,
  write: Omit<Write, 'root'>,
  report: ProblemCollector,
): number {
  const sites = checkKeywords(object, schemaOf(version), report);
  if (version.subresources?.scale) checkScale(object, version.subresources.scale, report);
  return sites.length === 0 ? 0 : checkRules(sites, { ...write, root: true }, report);
}

/** What is unchecked when the work on an object ends in this error. */
export function givenUp(error: unknown): Problem {
  const message = `the object was not fully checked: ${reasonGivenUp(error)}`;
  return { path: ROOT_PATH, field: ROOT_PATH, keyword: 'limit', message };
}
