import { CONFIRM_DELETION_ANNOTATION, ownershipOf } from '../../analyzer/api/annotations.ts';
import { defines, type Crd } from '../../analyzer/api/crd.ts';
import { objectName, type KubeObject } from '../../analyzer/api/object.ts';
import type { Witnesses } from '../../analyzer/api/witnesses.ts';
import { describeImpact, measureImpact } from '../../analyzer/review/impact.ts';
import { messageOf } from '../../base/errors.ts';
import { removeAll, type RemoveOptions } from '../../install/resources/remove.ts';
import { metadataOnly } from '../../kube/list.ts';
import { crdPath } from '../../kube/paths.ts';
import { FIELD_MANAGER, Refusal, say, type Session } from './session.ts';

/** The live CRDs that may go. A `shared` or `external` one never does, whether the bundle or the cluster says so. */
export async function deletableCrds({ client }: Session, crds: Crd[]): Promise<Crd[]> {
  const deletable: Crd[] = [];
  for (const crd of crds) {
    const live = await client.find<Crd>(crdPath(crd.metadata.name));
    const policy = [crd, live ?? crd].map(ownershipOf).find((each) => each !== 'managed');
    if (live && !policy) deletable.push(live);
    else await say(`${crd.kind} ${crd.metadata.name} ${live ? `kept (${policy})` : 'already gone'}`);
  }
  return deletable;
}

/** What deleting each CRD would take with it, beside the objects that the bundle itself deletes. */
export async function impactOf(
  { witnesses }: Session,
  crds: Crd[],
  ownObjects: KubeObject[],
): Promise<{ lines: string[]; harmless: boolean }> {
  const impact = { lines: [] as string[], harmless: true };
  for (const crd of crds) {
    const own = new Set(ownObjects.filter((object) => defines(crd, object)).map(objectName));
    const heading = `Deleting ${crd.metadata.name} would delete`;
    try {
      const measured = await measureImpact(crd, without(own, witnesses));
      const [total, ...rows] = describeImpact(measured);
      impact.lines.push(`${heading} ${total}${own.size > 0 ? `, beside the bundle's own ${own.size}` : ''}`, ...rows);
      impact.harmless &&= measured.count === 0;
    } catch (error) {
      impact.lines.push(`${heading} its objects, which could not be counted: ${messageOf(error)}`);
      impact.harmless = false;
    }
  }
  return impact;
}

function without(names: Set<string>, witnesses: Witnesses): Witnesses {
  return {
    ...witnesses,
    async *storedObjects(crd, version) {
      for await (const page of witnesses.storedObjects(crd, version)) {
        yield page.filter((object) => !names.has(objectName(object)));
      }
    },
  };
}

/** Without a confirmation it counts the objects again first, as some may have been created since the last count. */
export async function deleteCrd(session: Session, crd: Crd, confirmed: boolean, options: RemoveOptions): Promise<void> {
  const { name, uid } = crd.metadata;
  const path = crdPath(name);
  const remove = (): Promise<void> => removeAll([{ object: crd, found: { object: crd, path, uid } }], options);
  if (!confirmed) {
    const { lines, harmless } = await impactOf(session, [crd], []);
    if (harmless) return remove();
    throw new Refusal([...lines, 'It was kept. To delete it with those, add --confirm-crd-deletion'].join('\n'));
  }
  const confirm = (value: string | undefined | null): Promise<unknown> =>
    session.client.patch(
      path,
      { metadata: { uid, annotations: { [CONFIRM_DELETION_ANNOTATION]: value } } },
      { fieldManager: FIELD_MANAGER, accept: metadataOnly('PartialObjectMetadata') },
    );
  await confirm(uid);
  try {
    await remove();
  } catch (error) {
    // A confirmation that stayed would let the next deletion through unasked.
    await confirm(null).catch(() => undefined);
    throw error;
  }
}
