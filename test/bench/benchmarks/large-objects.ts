import { installCrd } from '../../harness/cluster.ts';
import { SIZE, widget, widgetCrd } from '../../harness/widgets.ts';
import { storeInEtcd } from '../data/stored.ts';
import { memory } from '../figure.ts';
import { metric, peakMemory, untilQuiet } from '../measure.ts';
import { cluster, guard, reviewBody, scoped } from '../stage.ts';

const [CRDS, OBJECTS, ROUNDS] = [5, 52, 3];
/** 600 KB in all. */
const NOTES = Array.from({ length: 2400 }, (_, index) => `${index} `.padEnd(247, 'lorem ipsum '));

/** Five CRDs with objects of 600 KB are tightened at once. */
export async function largeObjects() {
  const figures = [];
  for (const count of [OBJECTS, 10 * OBJECTS]) {
    const { peak, judged, cleared } = await scoped((defer) => tightenAll(count, defer));
    if (count === OBJECTS && cleared < CRDS * ROUNDS) throw new Error(`only ${cleared} reviews were cleared`);
    if (judged < CRDS * OBJECTS * ROUNDS) throw new Error(`only ${judged} objects were judged`);
    figures.push(memory(`peak of the webhook with ${CRDS} CRDs of ${count} such objects`, peak, 256), {
      what: 'objects judged before the deadline',
      value: `${judged} of ${CRDS * count * ROUNDS}`,
    });
  }
  return figures;
}

async function tightenAll(count, defer) {
  const plane = await cluster(defer);
  const bodies = [];
  for (let index = 0; index < CRDS; index++) {
    const group = `large-${index}.example.com`;
    const notes = { type: 'array', items: { type: 'string' } };
    const crd = (size) => ({ crd: widgetCrd({ size: { ...SIZE.size, ...size }, notes }, { group }) });
    await storeInEtcd(plane, crd().crd, (serial) => widget(`w-${serial}`, { size: 1, notes: NOTES }, { group }), count);
    await installCrd(plane.client, crd().crd);
    bodies.push(reviewBody({ before: crd(), after: crd({ maximum: 10 }) }));
  }
  const webhook = await guard(defer, plane);
  await untilQuiet(plane);
  let cleared = 0;
  for (let round = 0; round < ROUNDS; round++) {
    cleared += (await Promise.all(bodies.map(webhook.post))).filter(({ allowed }) => allowed).length;
  }
  const judged = metric(await webhook.metrics(), 'crd_guard_evidence_objects_total');
  return { peak: await peakMemory(webhook), judged, cleared };
}
