// Random lives, judged by a review in `evidence` mode and by the API server.
import { expect, onTestFinished, test } from 'vitest';
import { parseCrd } from '../../analyzer/manifest/crds.ts';
import { readObjects } from '../../analyzer/manifest/read.ts';
import { describeFinding } from '../../analyzer/report/line.ts';
import { review } from '../../analyzer/review/review.ts';
import { mapConcurrently } from '../../base/concurrently.ts';
import { stringifyJson } from '../../base/json.ts';
import { clusterWitnesses } from '../../kube/cluster-witnesses.ts';
import { crdPath } from '../../kube/paths.ts';
import { BATCHES, SEED } from '../differential/round.ts';
import { randomLife } from './generate/lives.ts';
import { holdsHiddenValue, isHarmful, isInvalidNow, judgeChange } from './judge.ts';
import { applyCrd, LIVES_AT_ONCE, liveUntilChange, startPlaneForLives, unlessUnplayable } from './life.ts';

/** Of the harmless changes that leave the object valid. A review cannot see which version an object is encoded in. */
const MOST_DENIED_NEEDLESSLY = 0.1;
const LEAST_PLAYED = 0.8;

async function play(plane, planned) {
  const { client } = plane;
  const life = await liveUntilChange(client, planned);
  const crd = life.crds.at(-1);
  const before = parseCrd(await client.get(crdPath(crd.metadata.name)));
  const after = parseCrd(await applyCrd(client, crd, { dryRun: true }));
  const witnesses = clusterWitnesses(client, { namespace: 'default', readObjects });
  const { allowed, findings } = await review({ before, after }, witnesses, { mode: 'evidence' });
  const hidden = await holdsHiddenValue(plane, life);
  const hurt = await judgeChange(plane, life);
  const blocking = findings.filter((finding) => finding.blocking).map(describeFinding);
  return { life: { ...life, hurt }, allowed, blocking, kind: await kindOf(client, life, hurt), hidden };
}

/** The guard denies a change that leaves an object `invalid`, even where ratcheting keeps the operations working. */
async function kindOf(client, life, hurt) {
  if (isHarmful(hurt)) return 'harmful';
  return (await isInvalidNow(client, life)) ? 'invalid' : 'harmless';
}

function describeMiss({ life }) {
  const [probe, answer] = Object.entries(life.hurt).find((entry) => isHarmful([entry[1]]));
  return `${life.name} (${life.about}) is allowed, but breaks ${probe}: ${answer}\n${stringifyJson(life)}`;
}

const describeDenial = ({ life, blocking }) => `${life.name} is denied: ${blocking.join('; ')}\n${stringifyJson(life)}`;

/** Defines a test for each batch of `size` lives. Lives of another `series` are different ones. */
export function testRandomLives(series: string, size: number) {
  test.for(BATCHES)(
    `seed ${SEED}, batch %i: harmful changes are denied, and few others`,
    async (batch, { annotate }) => {
      const plane = await startPlaneForLives();
      onTestFinished(plane.stop);
      const lives = Array.from({ length: size }, (_, index) => randomLife(`${series}-${batch}-${index}`));
      const played = await mapConcurrently(lives, LIVES_AT_ONCE, (life) => unlessUnplayable(play(plane, life)));
      const [harmful, invalid, harmless] = ['harmful', 'invalid', 'harmless'].map((kind) => {
        const all = played.filter((result) => result?.kind === kind);
        return { all, denied: all.filter(({ allowed }) => !allowed) };
      });
      const counts = Object.entries({ harmful, invalid, harmless })
        .map(([kind, { all, denied }]) => `${denied.length} of ${all.length} ${kind}`)
        .join(', ');
      await annotate(`denied: ${counts}`);

      const allowed = harmful.all.filter((result) => result.allowed);
      const missed = allowed.filter(({ hidden }) => !hidden);
      if (allowed.length > missed.length)
        await annotate(`${allowed.length - missed.length} hurt through a value that no list shows`);
      expect.soft(missed.length, [`denied: ${counts}`, ...missed.map(describeMiss), ''].join('\n')).toBe(0);
      expect
        .soft(harmless.denied.length, [`denied: ${counts}`, ...harmless.denied.map(describeDenial), ''].join('\n'))
        .toBeLessThanOrEqual(Math.ceil(harmless.all.length * MOST_DENIED_NEEDLESSLY));
      // A batch that tried little of one kind would prove little about it.
      expect(played.filter(Boolean).length).toBeGreaterThan(size * LEAST_PLAYED);
      expect(Math.min(harmful.all.length, harmless.all.length)).toBeGreaterThan(size / 10);
    },
  );
}
