// Plays lives on a real API server and saves what a review would see, so that it can be repeated with no cluster.
import { appendFileSync, writeFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { mapConcurrently } from '../../base/concurrently.ts';
import { messageOf } from '../../base/errors.ts';
import { stringifyJson } from '../../base/json.ts';
import { listAll } from '../../kube/list.ts';
import { crdPath, customResource, pathOf } from '../../kube/paths.ts';
import { randomLife } from './generate/lives.ts';
import { holdsHiddenValue, isHarmful, isInvalidNow, judgeChange } from './judge.ts';
import { LIVES_AT_ONCE, liveUntilChange, readLives, servedIn, startPlaneForLives, unlessUnplayable } from './life.ts';

/** A server slows down as its CRDs pile up. */
const LIVES_ON_A_SERVER = 150;

async function record(plane, planned) {
  const { client } = plane;
  const life = await liveUntilChange(client, planned);
  const before = await client.get(crdPath(life.crds[0].metadata.name));
  delete before.metadata.managedFields;
  const [lists, listErrors] = [{}, {}];
  for (const version of servedIn(before)) {
    await listAll(client, pathOf(customResource(before, version))).then(
      (objects) => (lists[version] = objects),
      (error) => (listErrors[version] = messageOf(error)),
    );
  }
  const hidden = await holdsHiddenValue(plane, life);
  const hurt = await judgeChange(plane, life);
  const invalid = !isHarmful(hurt) && (await isInvalidNow(client, life));
  return {
    ...life,
    before,
    after: life.crds.at(-1),
    lists,
    listErrors,
    hurt,
    harmful: isHarmful(hurt),
    invalid,
    hidden,
  };
}

const { values, positionals } = parseArgs({
  options: { from: { type: 'string' }, random: { type: 'string' } },
  allowPositionals: true,
});
const [output] = positionals;
if (!output) throw new Error('usage: record.ts OUTPUT [--from LIVES_FILE | --random COUNT]');
const lives = values.random
  ? Array.from({ length: Number(values.random) }, (_, index) => randomLife(`recorded-${index}`))
  : readLives(values.from);

writeFileSync(output, '');
for (let at = 0; at < lives.length; at += LIVES_ON_A_SERVER) {
  const plane = await startPlaneForLives();
  await mapConcurrently(lives.slice(at, at + LIVES_ON_A_SERVER), LIVES_AT_ONCE, async (life) => {
    const recorded = await unlessUnplayable(record(plane, life));
    if (recorded) appendFileSync(output, `${stringifyJson(recorded)}\n`);
  }).finally(plane.stop);
}
