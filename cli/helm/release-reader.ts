import { describeRelease, type HelmRelease } from '../../analyzer/api/helm-release.ts';
import type { ReleaseReader } from '../../audit/rules/helm-uninstall.ts';
import type { KubeClient } from '../../kube/client.ts';
import { readReleaseRecord, recordStorage } from './release-record.ts';

/** Reads each release's record once, and keeps only the metadata of its CRDs. */
export function releaseReader(client: KubeClient): ReleaseReader {
  const storage = recordStorage();
  const read = async (release: HelmRelease): ReturnType<ReleaseReader> => {
    const record = storage && (await readReleaseRecord(client, storage, release));
    // A copy, since a string that was cut from the manifest would keep all of that in memory.
    return (
      record && new Map(structuredClone([...record.crds].map(([name, { metadata }]) => [name, metadata] as const)))
    );
  };
  const known = new Map<string, ReturnType<ReleaseReader>>();
  return (release) => {
    const manifest = known.get(describeRelease(release)) ?? read(release);
    known.set(describeRelease(release), manifest);
    return manifest;
  };
}
