// The library. All that is exported here is public interface.

export type { Crd, CrdSpec, CrdVersion } from './api/crd.ts';
export { InputError, type Origin } from './api/errors.ts';
export type { Affected, Danger, Finding, Severity } from './api/finding.ts';
export { parseJson, stringifyJson, type Json, type JsonObject } from '../base/json.ts';
export type { KubeObject } from './api/object.ts';
export type { Schema } from './api/schema.ts';
export { MODES, type Mode, type Verdict } from './api/verdict.ts';
export type { Contract, Template, Witnesses } from './api/witnesses.ts';
export { crdsIn, parseCrd } from './manifest/crds.ts';
export { readManifests, readObjects, type Manifest } from './manifest/read.ts';
export { admit, type Admission, type Problem } from './model/admit.ts';
export { renderDenial, renderWarnings } from './report/denial.ts';
export { renderText, type TextOptions } from './report/text.ts';
export { parseConfig } from './review/config.ts';
export { fingerprint, specHash } from './review/fingerprint.ts';
export { DEFAULT_POLICY, type Policy } from './review/policy.ts';
export { review, type Change, type ReviewOptions } from './review/review.ts';
export { REVIEW_RULES } from './review/rules.ts';
export { givenWitnesses, noWitnesses } from './review/given-witnesses.ts';
export { RULES } from './rules/catalog.ts';
export { compare } from './rules/compare.ts';
