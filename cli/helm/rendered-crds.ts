import type { Crd } from '../../analyzer/api/crd.ts';
import { HOOK_ANNOTATION } from '../../analyzer/api/helm-release.ts';
import { crdsIn, distinctCrds } from '../../analyzer/manifest/crds.ts';
import { readManifests, type Manifest } from '../../analyzer/manifest/read.ts';
import type { InputFile } from '../inputs/tree.ts';
import { flagValue, isTrue, mayInstall, type HelmCommand } from './command-line.ts';

export type RenderedCrds = {
  /** Those that become part of the release. */
  manifest: Crd[];
  /** The hooks that this run may execute. Only Helm 4 shows hooks to a post-renderer. */
  hooks: Crd[];
};

export function renderedCrds({ bytes, label }: InputFile, helm: HelmCommand | undefined): RenderedCrds {
  const crds = crdsIn(readManifests(bytes, label, { skipForeign: true }));
  const distinct = (some: Manifest<Crd>[]): Crd[] => distinctCrds(some).map(({ object }) => object);
  const manifest = distinct(crds.filter(({ object }) => !hookEvents(object)));
  const hooks = distinct(crds.filter(({ object }) => hookEvents(object)?.some((event) => mayRun(event, helm))));
  return { manifest, hooks };
}

function hookEvents({ metadata }: Crd): string[] | undefined {
  return metadata.annotations?.[HOOK_ANNOTATION]?.split(',').map((event) => event.trim().toLowerCase());
}

function mayRun(event: string, helm: HelmCommand | undefined): boolean {
  const action = /^(?:pre|post)-(install|upgrade)$/.exec(event)?.[1];
  if (!action || isTrue(flagValue(helm, 'no-hooks'))) return false;
  return !helm || (action === 'install' ? mayInstall(helm) : helm.action !== 'install');
}
