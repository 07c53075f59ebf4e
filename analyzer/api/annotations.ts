import type { Metadata } from './object.ts';

export const APPROVE_ANNOTATION = 'crd-guard.dev/approve';
export const CONDITIONAL_ANNOTATION = 'crd-guard.dev/approve-if-unharmed';
/** Written by our own clients, when the webhook runs out of time on a change that they checked in full. */
export const CHECKED_ANNOTATION = 'crd-guard.dev/checked';
export const APPROVAL_ANNOTATIONS = [APPROVE_ANNOTATION, CONDITIONAL_ANNOTATION, CHECKED_ANNOTATION] as const;
export const CONFIRM_DELETION_ANNOTATION = 'crd-guard.dev/confirm-deletion';
/** Written by `crd-guard backup`: a receipt for the backup that it made. */
export const BACKUP_ANNOTATION = 'crd-guard.dev/backup';
export const POLICY_ANNOTATION = 'crd-guard.dev/policy';
export const OWNER_ANNOTATION = 'crd-guard.dev/owner';
/** kubectl's copy of the whole manifest, which for a Secret holds its values. */
export const LAST_APPLIED = 'kubectl.kubernetes.io/last-applied-configuration';
export const RESOURCE_POLICY_ANNOTATION = 'helm.sh/resource-policy';
export const SHERPACK_HOOK_ANNOTATION = 'sherpack.io/hook';
export const TEMPLATES_LABEL = 'crd-guard.dev/templates';
export const CONTRACTS_LABEL = 'crd-guard.dev/contracts';

export type Ownership = 'managed' | 'shared' | 'external';

type Annotated = { metadata?: Metadata };

/** Whether it has the resource policy `keep`, in any spelling that `helm uninstall` takes. */
export function isKeptOnUninstall({ metadata }: Annotated): boolean {
  return isKeep(metadata?.annotations?.[RESOURCE_POLICY_ANNOTATION]);
}

function isKeep(policy: string | undefined): boolean {
  return policy?.trim().toLowerCase() === 'keep';
}

/** `helm upgrade` takes no other spelling. */
export function isKeptOnUpgrade({ metadata }: Annotated): boolean {
  return metadata?.annotations?.[RESOURCE_POLICY_ANNOTATION] === 'keep';
}

/** The ownership policy as written: our annotation, else sherpack's, else `shared` for Helm's or sherpack's `keep`. */
export function declaredOwnership({ metadata }: Annotated): string | undefined {
  const annotations = metadata?.annotations ?? {};
  const kept = [RESOURCE_POLICY_ANNOTATION, 'sherpack.io/resource-policy'].some((key) => isKeep(annotations[key]));
  return annotations[POLICY_ANNOTATION] ?? annotations['sherpack.io/crd-policy'] ?? (kept ? 'shared' : undefined);
}

/** A misspelt policy counts as `shared`, so that a typo never gets a CRD deleted. */
export function ownershipOf(crd: Annotated): Ownership {
  const declared = declaredOwnership(crd)?.trim().toLowerCase() ?? 'managed';
  return declared === 'managed' || declared === 'external' ? declared : 'shared';
}

/** The fingerprints in an object's approval annotation, which may list several with commas. */
export function approvalsOn(object: Annotated | undefined): string[] {
  return annotationValues(object, APPROVE_ANNOTATION);
}

/** The hashes in an object's conditional approval annotation, which may list several with commas. */
export function conditionalApprovalsOn(object: Annotated | undefined): string[] {
  return annotationValues(object, CONDITIONAL_ANNOTATION);
}

export function annotationValues(object: Annotated | undefined, annotation: string): string[] {
  return (object?.metadata?.annotations?.[annotation] ?? '').split(/[\s,]+/).filter(Boolean);
}

/** The annotations of cert-manager's CA injector and of OpenShift's service CA, with the values that switch them on. */
const CA_INJECTORS: Record<string, RegExp> = {
  'cert-manager.io/inject-ca-from': /\S/,
  'cert-manager.io/inject-ca-from-secret': /\S/,
  'cert-manager.io/inject-apiserver-ca': /^true$/,
  'service.beta.openshift.io/inject-cabundle': /^true$/i,
  'service.alpha.openshift.io/inject-cabundle': /^true$/i,
};

/** Whether the CRD asks a CA injector to write its conversion's `caBundle`. */
export function asksForCaInjection({ metadata }: Annotated): boolean {
  return Object.entries(CA_INJECTORS).some(([key, value]) => value.test(metadata?.annotations?.[key] ?? ''));
}
