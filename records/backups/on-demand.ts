import { listVersion, type Crd } from '../../analyzer/api/crd.ts';
import type { Witnesses } from '../../analyzer/api/witnesses.ts';
import { highestVersion } from '../../kube/resource-version.ts';
import type { BackupHeader } from './format.ts';
import { newHeader, SegmentWriter, type Destination } from './writer.ts';

/** Saves the CRD and all its objects. If it throws, it has removed what it wrote. */
export async function backUpAll(
  crd: Crd,
  witnesses: Pick<Witnesses, 'storedObjects'>,
  destination: Destination,
): Promise<{ header: BackupHeader; objects: number }> {
  const version = listVersion(crd);
  if (!version) throw new Error('no version is served, so no object can be read');
  const header = newHeader(destination, { before: crd }, { reason: 'on-demand' });
  const writer = new SegmentWriter(destination, header, { before: crd });
  let [objects, highest] = [0, 0];
  try {
    for await (const page of witnesses.storedObjects(crd, version.name)) {
      [objects, highest] = [objects + page.length, Math.max(highest, highestVersion(page))];
      await writer.add(page);
    }
    await writer.commit({ objects, resourceVersion: `${highest}` });
    return { header, objects };
  } catch (error) {
    await writer.discard();
    throw error;
  }
}
