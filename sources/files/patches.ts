import { isCrd, isCrdFragment } from '../../analyzer/manifest/crds.ts';
import type { Manifest } from '../../analyzer/manifest/read.ts';
import { named } from '../../base/text.ts';

/** Leaves out the kustomize patches that lie beside CRDs, which have a CRD's kind. Their files are added to `patched`. */
export function withoutPatches(manifests: Manifest[], patched: Set<string>): Manifest[] {
  return manifests.filter(({ object, origin }) => {
    const isPatch = isCrd(object) && isCrdFragment(object);
    if (isPatch) patched.add(origin.file);
    return !isPatch;
  });
}

export function patchNotes(patched: Set<string>): string[] {
  if (patched.size === 0) return [];
  return [`Patches of CRDs were left out, as no kustomization is built: ${named([...patched], 3)}`];
}
