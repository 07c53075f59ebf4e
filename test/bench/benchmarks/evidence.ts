import { withManager } from '../../../analyzer/review/given-manager.ts';
import { installCrd } from '../../harness/cluster.ts';
import { generatedCrd, generatedObject } from '../data/generated.ts';
import { pagedList, storeInEtcd } from '../data/stored.ts';
import { ratio } from '../figure.ts';
import { interleaved, peakMemory, timed, untilQuiet } from '../measure.ts';
import { cluster, guard, reviewBody, scoped } from '../stage.ts';

const SHAPE = { group: 'evidence.example.com', components: 4 };
const MANAGED = { group: 'managed.example.com', components: 4 };

export async function evidence() {
  const [few, many, managed] = [
    await scoped((defer) => scan(tightened(), 10_000, 11, defer)),
    await scoped((defer) => scan(tightened(), 100_000, 3, defer)),
    await scoped((defer) => scan(reshaped(), 10_000, 5, defer)),
  ];
  const peaks = [many.peak, few.peak];
  return [
    ratio('evidence over 10,000 objects, against a paged list', few.times, { atMost: 1.5 }),
    ratio('evidence over 100,000 objects, against a paged list', many.times, { atMost: 1.5 }),
    ratio('evidence over 10,000 applied objects in two versions, against a paged list', managed.times, { atMost: 1.5 }),
    ratio('peak of the webhook over 100,000, against 10,000', peaks, { atMost: 1.2, unit: 'bytes' }),
  ];
}

/** A tightening that hurts no object, so that all must be judged. */
function tightened(shape = SHAPE) {
  const before = generatedCrd(shape);
  const after = structuredClone(before);
  for (const component of componentsOf(after)) component.properties.maxReplicas.maximum = 10;
  return { before, after, objectAt: (serial) => generatedObject(shape, serial) };
}

/** The same with a new default and a list that turns atomic, so that every manager's apply is tried in both versions. */
function reshaped() {
  const { before, after, objectAt } = tightened(MANAGED);
  for (const { properties } of componentsOf(after)) {
    properties.tier = { type: 'string', default: 'standard' };
    properties.env = { type: 'array', maxItems: 16, items: properties.env.items };
  }
  for (const { spec } of [before, after]) spec.versions.push({ ...spec.versions[0], name: 'v2', storage: false });
  return { before, after, objectAt: (serial) => withManager(before, objectAt(serial)) };
}

function componentsOf(crd) {
  return Object.values(crd.spec.versions[0].schema.openAPIV3Schema.properties.spec.properties);
}

async function scan({ before, after, objectAt }, count, rounds, defer) {
  const plane = await cluster(defer);
  await storeInEtcd(plane, before, objectAt, count);
  await installCrd(plane.client, before);
  const webhook = await guard(defer, plane);

  const body = reviewBody({ before: { crd: before }, after: { crd: after } });
  const judge = async () => {
    const answer = await webhook.post(body);
    if (!answer.allowed || !answer.warnings?.some((text) => text.includes(`${count} checked`)))
      throw new Error(`not cleared: ${JSON.stringify(answer)}`);
  };
  const list = () => pagedList(plane, before, count);
  // The first list is several times slower, as the API server is still filling its cache.
  await list();
  await untilQuiet(plane);
  const times = await interleaved(rounds, [() => timed(judge), () => timed(list)]);
  return { times, peak: await peakMemory(webhook) };
}
