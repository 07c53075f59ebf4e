import { dump } from 'js-yaml';
import { bootstrapPath } from '../../../controller/api/bootstrap.ts';
import { waitFor } from '../../control-plane/wait.ts';
import { installCrd } from '../../harness/cluster.ts';
import { inGroup, startStuckConverter, tightened } from '../../harness/stuck-conversion.ts';
import { createBootstrap, untilReady } from '../bootstrap.ts';
import { generatedCrd } from '../data/generated.ts';
import { memory, ratio } from '../figure.ts';
import { interleaved, median, metric, peakMemory, timed, untilQuiet } from '../measure.ts';
import { cluster, controller, fileServer, guard, reviewBody, scoped } from '../stage.ts';

const STUCK = 20;

/** Harmless work, alone and behind work that waits for a conversion webhook that never answers. */
export async function stuck(data) {
  return [...(await scoped((defer) => reviews(data, defer))), await scoped(bootstraps)];
}

async function stage(defer) {
  const converter = await startStuckConverter();
  const plane = await cluster(defer);
  defer(converter.stop);
  return { plane, converter };
}

async function reviews({ largestFirst: [{ before }] }, defer) {
  const { plane, converter } = await stage(defer);
  const tightening = (crd) => reviewBody({ before: { crd }, after: { crd: tightened(crd) } });
  const crds = Array.from({ length: STUCK }, (_, index) => inGroup(before.crd, `stuck-${index}.example.com`));
  for (const crd of crds) await converter.install(plane.client, crd);
  await installCrd(plane.client, before.crd);
  const webhook = await guard(defer, plane);
  const inFlight = async () => metric(await webhook.metrics(), 'crd_guard_admission_reviews_in_flight');
  const [harmless, hanging] = [tightening(before.crd), crds.map((crd) => tightening(converter.converting(crd)))];

  const update = async () => {
    if (!(await webhook.post(harmless)).allowed) throw new Error('the harmless update was denied');
  };
  const alone = async () => {
    const times = [];
    for (let round = 0; round < 9; round++) times.push(await timed(update));
    return median(times);
  };
  const behind = async () => {
    const answers = Promise.all(hanging.map(webhook.post));
    await waitFor('the reviews to arrive', async () => (await inFlight()) === STUCK);
    await untilQuiet(plane);
    const ms = await alone();
    if ((await inFlight()) < STUCK) throw new Error('the other reviews were not stuck');
    await answers;
    return ms;
  };
  await alone();
  await untilQuiet(plane);
  const times = await interleaved(2, [behind, alone]);
  return [
    ratio(`a harmless large update behind ${STUCK} stuck reviews, against alone`, times, { atMost: 3 }),
    memory('peak of the webhook meanwhile', await peakMemory(webhook), 256),
  ];
}

async function bootstraps(defer) {
  const { plane, converter } = await stage(defer);
  const server = await controller(defer, plane);
  const files = {};
  const origin = await fileServer(defer, files);
  const large = (name) => generatedCrd({ group: `${name}.example.com`, components: 80 });
  const create = (name, crd, more = {}) => {
    files[`/${name}`] = dump(crd, { noRefs: true });
    return createBootstrap(plane, name, { source: { url: { url: `${origin}/${name}` } }, ...more });
  };
  await converter.install(plane.client, large('stuck'));
  await create('stuck', tightened(converter.converting(large('stuck'))), { adopt: true, suspend: true });
  const inFlight = async () => metric(await server.metrics(), 'crd_guard_reconciles_in_flight');

  let ready = 0;
  const trial = (suspend) => async () => {
    await plane.client.patch(bootstrapPath('default/stuck'), { spec: { suspend } });
    await waitFor('the other Bootstrap', async () => (await inFlight()) === (suspend ? 0 : 1));
    await untilQuiet(plane);
    const name = `harmless-${++ready}`;
    const ms = await timed(() => create(name, large(name)).then(() => untilReady(plane, ready)));
    const { status } = await plane.client.get(bootstrapPath('default/stuck'));
    if (status?.conditions) throw new Error(`the other Bootstrap was not stuck: ${JSON.stringify(status)}`);
    return ms;
  };
  const times = await interleaved(5, [trial(false), trial(true)]);
  return ratio('a Bootstrap behind a stuck one, against alone', times, { atMost: 3 });
}
