import type { Metadata } from './object.ts';

export type HelmRelease = { name: string; namespace: string };

export const HELM_FIELD_MANAGER = 'helm';
export const HOOK_ANNOTATION = 'helm.sh/hook';

/**
 * Helm does not render a partial, whose name starts with `_`. A CRD that it defines comes out of the template that
 * includes it.
 */
export const PARTIAL = /\/_[^/]*$/;

/** The release that last wrote an object, by the annotations that Helm adds. */
export function releaseOf({ metadata }: { metadata?: Metadata }): HelmRelease | undefined {
  const name = metadata?.annotations?.['meta.helm.sh/release-name'];
  const namespace = metadata?.annotations?.['meta.helm.sh/release-namespace'];
  return name && namespace ? { name, namespace } : undefined;
}

export function describeRelease({ name, namespace }: HelmRelease): string {
  return `release ${namespace}/${name}`;
}
