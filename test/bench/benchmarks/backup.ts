import { randomBytes } from 'node:crypto';
import { fingerprint } from '../../../analyzer/review/fingerprint.ts';
import { listBackups, removeBackup } from '../../../records/backups/catalog.ts';
import { clusterStore } from '../../../records/store/cluster-store.ts';
import { GUARD_NAMESPACE } from '../../control-plane/product.ts';
import { installCrd } from '../../harness/cluster.ts';
import { generatedCrd, generatedObject } from '../data/generated.ts';
import { pagedList, storeInEtcd } from '../data/stored.ts';
import { memory, ratio } from '../figure.ts';
import { interleaved, peakMemory, timed, untilQuiet } from '../measure.ts';
import { cluster, guard, reviewBody, scoped } from '../stage.ts';

const SHAPE = { group: 'backup.example.com', components: 4 };

export async function backup() {
  const [few, many] = [
    await scoped((defer) => backUp(10_000, 9, defer)),
    await scoped((defer) => backUp(50_000, 3, defer)),
  ];
  const [deletion, drop, list] = few.times;
  return [
    ratio('a deletion with a backup of 10,000 objects, against a paged list', [deletion, list], { atMost: 2 }),
    ratio('a dropped field with a backup of 10,000 objects, against a paged list', [drop, list], { atMost: 2 }),
    memory('peak of the webhook', few.peak, 256),
    ratio('size of the backup of 50,000, against 10,000', [many.bytes, few.bytes], { unit: 'bytes' }),
    ratio('peak of the webhook over 50,000, against 10,000', [many.peak, few.peak], { atMost: 1.2, unit: 'bytes' }),
  ];
}

/** Generated objects resemble one another more than real ones, so each gets 256 bytes that do not compress. */
function objectAt(serial) {
  const object = generatedObject(SHAPE, serial);
  const annotations = { ...object.metadata.annotations, checksum: randomBytes(256).toString('hex') };
  return { ...object, metadata: { ...object.metadata, annotations } };
}

/** Times whole reviews, so the verdict's own work counts against the backup. */
async function backUp(count, rounds, defer) {
  const plane = await cluster(defer);
  await storeInEtcd(plane, generatedCrd(SHAPE), objectAt, count);
  const before = await installCrd(plane.client, generatedCrd(SHAPE));
  const webhook = await guard(defer, plane);
  const store = clusterStore(plane.client, GUARD_NAMESPACE);

  const after = structuredClone(before);
  const [component] = Object.values(after.spec.versions[0].schema.openAPIV3Schema.properties.spec.properties);
  delete component.properties.env;
  before.metadata.annotations = {
    'crd-guard.dev/confirm-deletion': before.metadata.uid,
    'crd-guard.dev/approve': fingerprint(before, after),
  };
  let bytes;
  const trial = (crd) => async () => {
    const body = reviewBody({ before: { crd: before }, after: { crd } });
    const ms = await timed(() => webhook.post(body));
    const [made] = await listBackups(store);
    if (made?.state !== 'complete' || made.segments[0].objects !== count)
      throw new Error(`no whole backup: ${webhook.output()}`);
    bytes = made.bytes;
    // A backup that stayed would only be added to.
    await removeBackup(store, made);
    return ms;
  };
  const list = () => timed(() => pagedList(plane, before, count));
  await list();
  await untilQuiet(plane);
  const times = await interleaved(rounds, [trial(undefined), trial(after), list]);
  return { times, bytes, peak: await peakMemory(webhook) };
}
