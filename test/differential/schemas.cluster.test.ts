// Random schemas, edits and objects, judged by our model, by the analyzer and by the API server.
import { expect, test } from 'vitest';
import { compare } from '../../analyzer/rules/compare.ts';
import { jsonEqual, stringifyJson } from '../../base/json.ts';
import { crdPath } from '../../kube/paths.ts';
import { objectPath, useCluster } from '../harness/cluster.ts';
import { widget, widgetCrd } from '../harness/widgets.ts';
import { BATCHES, examplesIn, isHurt, isSafe, keeps, makeRound, modelFate, SEED, totalsOf } from './round.ts';
import { causesOf, installAccepted, serverVerdict } from './server.ts';

const ROUNDS_IN_A_BATCH = 50;
const VALUES_IN_A_ROUND = 6;
const SIDES = ['before', 'after'];

const { client } = await useCluster();

const fieldOf = (round, side) => `${side}${round.name.replace('/', 'x')}`;

/** One CRD holds both schemas of every round, each in a field of its own. Rounds that the server refuses are left out. */
function install(rounds, group) {
  const fieldsOf = (round) => SIDES.map((side) => [fieldOf(round, side), round[side]]);
  const crdOf = (accepted) => widgetCrd(Object.fromEntries(accepted.flatMap(fieldsOf)), { group });
  return installAccepted(client, rounds, crdOf, (round) => fieldsOf(round).map(([field]) => `[${field}]`));
}

/** Only a transition rule can refuse to write back what was just created, so without one a dry run tells all. */
async function serverFate(crd, object, hasTransitionRule) {
  const { stored, causes } = await serverVerdict(client, crd, object, { dryRun: !hasTransitionRule });
  if (stored && hasTransitionRule) {
    causes.push(...(await client.replace(objectPath(crd, object), stored, { dryRun: true }).then(() => [], causesOf)));
  }
  return {
    fate: { stored: stored?.spec, whole: keeps(stored?.spec, object.spec), writable: causes.length === 0 },
    causes,
  };
}

async function play(crd, round, faults) {
  let probes = 0;
  const fateOf = async (side, value) => {
    const field = fieldOf(round, side);
    const object = widget(`${field}-${probes++}`, { [field]: value }, { group: crd.spec.group });
    const { fate, causes } = await serverFate(crd, object, stringifyJson(round[side]).includes('oldSelf'));
    const model = modelFate(crd, object);
    if (!jsonEqual(model, { ...fate, unchecked: [] })) {
      faults.push(
        `the model differs: ${stringifyJson({ name: round.name, schema: round[side].properties.f, value, model, fate, causes })}`,
      );
    }
    return { ...fate, stored: fate.stored?.[field] };
  };

  const findings = compare(...SIDES.map((side) => widgetCrd(round[side].properties)));
  const safe = isSafe(findings);
  const hurt = [];
  for (const value of round.values(VALUES_IN_A_ROUND)) if (await isHurt(fateOf, value)) hurt.push(value);
  if (safe && hurt.length > 0) faults.push(`called safe, but hurts ${stringifyJson(hurt[0])}: ${round.text}`);
  const examples = examplesIn(findings);
  for (const example of examples) {
    if (!(await isHurt(fateOf, example))) faults.push(`not an example ${stringifyJson(example)}: ${round.text}`);
  }
  return { rounds: 1, safe, harmful: hurt.length > 0, examples: examples.length, probes };
}

test.for(BATCHES)(
  `seed ${SEED}, batch %i: the server confirms the model and the analyzer`,
  async (batch, { annotate }) => {
    const made = Array.from({ length: ROUNDS_IN_A_BATCH }, (_, index) => makeRound(`${batch}/${index}`));
    const { crd, accepted } = await install(made, `batch-${batch}.example.com`);
    const faults = [];
    const results = await Promise.all(accepted.map((round) => play(crd, round, faults)));
    await client.delete(crdPath(crd.metadata.name));
    const totals = totalsOf(results);
    await annotate(JSON.stringify(totals));
    expect(faults).toEqual([]);
    // A batch that tried nothing of one kind would prove nothing about it.
    expect(Object.values(totals)).not.toContain(0);
    expect(totals.rounds).toBeGreaterThan(ROUNDS_IN_A_BATCH / 2);
  },
);
