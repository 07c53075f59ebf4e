import { closestTo } from '../../base/spelling.ts';
import { defines, type Crd } from '../api/crd.ts';
import { splitApiVersion, type KubeObject } from '../api/object.ts';
import { ROOT_PATH } from '../api/path.ts';
import type { Manifest } from '../manifest/read.ts';
import { admit, type Admission } from '../model/admit.ts';
import { isKeptWhole } from './evidence/harm.ts';
import { overlookingNulls } from './templates.ts';

export type Validation = Admission & { manifest: Manifest; valid: boolean };

/** The API server's own groups. A CRD's group always has a dot, and may end in `k8s.io` too. */
const BUILT_IN_GROUP = new RegExp(
  '^(?:[^.]*|(?:admissionregistration|apiextensions|apiregistration|authentication|authorization|certificates|' +
    'coordination|discovery|events|(?:flowcontrol|internal)\\.apiserver|networking|node|rbac\\.authorization|' +
    'resource|scheduling|storage|storagemigration)\\.k8s\\.io)$',
);

/** What an API server with these CRDs would do with the object, on create unless it is already `stored`. */
export function validate(crds: readonly Crd[], manifest: Manifest, operation: 'create' | 'stored'): Validation {
  const { object } = manifest;
  const crd = crds.find((candidate) => defines(candidate, object));
  const admission = crd ? overlookingNulls(admit(crd, object, { operation })) : withoutCrd(crds, object);
  return { ...admission, manifest, valid: isKeptWhole(admission) };
}

/**
 * Whether the object belongs to some other project. One of a CRD's group does not, and neither does one of its kind
 * whose group is missing or misspelt.
 */
export function isForeign(crds: readonly Crd[], { apiVersion, kind }: KubeObject): boolean {
  const { group } = splitApiVersion(apiVersion);
  const isMeant = ({ spec }: Crd): boolean =>
    spec.group === group ||
    (spec.names.kind === kind && (!group.includes('.') || closestTo(group, [spec.group]) !== undefined));
  return !crds.some(isMeant);
}

export function isBuiltIn({ apiVersion }: KubeObject): boolean {
  return BUILT_IN_GROUP.test(splitApiVersion(apiVersion).group);
}

function withoutCrd(crds: readonly Crd[], object: KubeObject): Admission {
  const { apiVersion, kind } = object;
  const problem = { path: ROOT_PATH, field: ROOT_PATH, keyword: 'kind' };
  const admission = { errors: [], pruned: [], unchecked: [], stored: object };
  // An `apiVersion` that lacks its group looks built in, but the kind gives it away.
  const namesake = crds.find(({ spec }) => spec.names.kind === kind);
  const { group } = splitApiVersion(apiVersion);
  if (isBuiltIn(object) && !(namesake && !group.includes('.'))) {
    return { ...admission, unchecked: [{ ...problem, message: `${kind} is not a custom resource` }] };
  }
  const hint = namesake ? `; the group of ${kind} is ${namesake.spec.group}` : '';
  return { ...admission, errors: [{ ...problem, message: `no CRD defines ${kind} in ${apiVersion}${hint}` }] };
}
