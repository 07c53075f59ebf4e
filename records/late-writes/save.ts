import type { KubeObject } from '../../analyzer/api/object.ts';
import { highestVersion } from '../../kube/resource-version.ts';
import type { CaptureOptions, HarmfulChange } from '../backups/capture.ts';
import { storeFailure } from '../backups/failure.ts';
import type { BackupOutcome } from '../backups/outcome.ts';
import { newHeader, SegmentWriter } from '../backups/writer.ts';

/** Adds the objects to the change's backup. If it has none, they get one that says that it holds nothing else. */
export async function saveLateWrites(
  { before, after }: HarmfulChange,
  objects: KubeObject[],
  earlier: BackupOutcome | undefined,
  options: CaptureOptions,
): Promise<BackupOutcome> {
  const [crd, { location }] = [before.metadata.name, options.store];
  const details = { reason: after ? 'update' : 'deletion', user: options.user, onlyLateWrites: true } as const;
  const writer =
    earlier?.result === 'saved'
      ? new SegmentWriter(options, earlier.header)
      : new SegmentWriter(options, newHeader(options, { before, after }, details), { before, after });
  const count = new Set(objects.map(({ metadata }) => metadata?.uid)).size;
  try {
    await writer.add(objects);
    await writer.commit({ objects: count, resourceVersion: `${highestVersion(objects)}` });
    return { crd, result: 'saved', header: writer.header, objects: count, location };
  } catch (error) {
    await writer.discard();
    return { crd, result: 'failed', failure: storeFailure(error, options.signal), required: false, location };
  }
}
