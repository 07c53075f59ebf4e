import { isKeptOnUninstall, RESOURCE_POLICY_ANNOTATION } from '../../analyzer/api/annotations.ts';
import type { Crd } from '../../analyzer/api/crd.ts';
import { describeRelease, releaseOf, type HelmRelease } from '../../analyzer/api/helm-release.ts';
import type { Metadata } from '../../analyzer/api/object.ts';
import { messageOf } from '../../base/errors.ts';
import type { Fault } from '../finding.ts';
import type { Census } from '../objects/census.ts';

/** The metadata of each CRD in a release's manifest, by name. Nothing if the cluster has no record of the release. */
export type ReleaseReader = (release: HelmRelease) => Promise<ReadonlyMap<string, Metadata | undefined> | undefined>;

/**
 * `helm uninstall` reads the resource policy from the release's manifest, and never from the live CRD. Where that
 * manifest cannot be had, the live annotation is the best account of it.
 */
export async function deletedOnUninstall(
  crd: Crd,
  { all }: Census,
  readRelease: ReleaseReader | undefined,
): Promise<{ faults: Fault[]; notes: string[] }> {
  const release = releaseOf(crd);
  if (!release || all.count === 0 || crd.metadata.deletionTimestamp) return { faults: [], notes: [] };
  const notes: string[] = [];
  const manifest = await readRelease?.(release).catch((error: unknown) => {
    notes.push(`${messageOf(error)}; its CRDs are judged by their live annotations`);
  });
  const { name } = crd.metadata;
  const isDeleted = manifest
    ? manifest.has(name) && !isKeptOnUninstall({ metadata: manifest.get(name) })
    : !isKeptOnUninstall(crd);
  if (!isDeleted) return { faults: [], notes };
  const onlyLive = isKeptOnUninstall(crd) ? '; only the live CRD says to keep it, and Helm does not look there' : '';
  const fault: Fault = {
    rule: 'deleted-on-uninstall',
    message: `helm uninstall of ${describeRelease(release)} would delete it, with ${all.describe()}${onlyLive}`,
    fix: `In the chart, annotate it with ${RESOURCE_POLICY_ANNOTATION}: keep, which a value often switches on, and upgrade the release`,
    affected: all.affected(),
  };
  return { faults: [fault], notes };
}
