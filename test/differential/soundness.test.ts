// The analyzer against the object model. It needs no server, so it plays far more rounds than the differential test.
import { expect, test } from 'vitest';
import { compare, findChanges } from '../../analyzer/rules/compare.ts';
import { stringifyJson } from '../../base/json.ts';
import { shareUnchanged } from '../../webhook/share-unchanged.ts';
import { versionWith, widget, widgetCrd } from '../harness/widgets.ts';
import { BATCHES, examplesIn, isHurt, isSafe, makeRound, modelFate, SEED, totalsOf } from './round.ts';

const ROUNDS_IN_A_BATCH = 500;
const VALUES_IN_A_ROUND = 40;

const crdWith = (...versions) => widgetCrd({}, { versions });

/** Undefined where a rule cannot be evaluated, such as one on a field that an edit took away. */
async function hurts(crds, value) {
  let unchecked = false;
  const fateOf = (side, spec) => {
    const fate = modelFate(crds[side], widget('probe', spec));
    unchecked ||= fate.unchecked.length > 0;
    return fate;
  };
  const hurt = await isHurt(fateOf, value);
  return unchecked ? undefined : hurt;
}

const outline = (findings) => findings.map(({ rule, path, severity }) => `${rule} ${path} ${severity}`).join();

function asInWebhook(crds) {
  const [before, after] = [structuredClone(crds.before), structuredClone(crds.after)];
  shareUnchanged(before, after);
  expect({ before, after }).toEqual(crds);
  return [...findChanges(before, after, { withoutExamples: true })];
}

/** The edit is judged twice: made to the version itself, and served as a new version beside it. */
async function play(round, faults) {
  const old = versionWith('v1', round.before);
  const crds = { before: crdWith(old), after: crdWith(versionWith('v1', round.after)) };
  const withNewVersion = crdWith(old, versionWith('v2', round.after, { storage: false }));
  const findings = compare(crds.before, crds.after);
  const safe = isSafe(findings);
  const examples = examplesIn(findings);
  const fault = (what, value) => faults.set(round.name, `${what} ${stringifyJson(value)}: ${round.text}`);
  for (const example of examples) if ((await hurts(crds, example)) === false) fault('not an example', example);
  if (outline(asInWebhook(crds)) !== outline(findings)) fault('the webhook finds', outline(asInWebhook(crds)));
  if (safe || isSafe(compare(crds.before, withNewVersion))) {
    for (const value of round.values(VALUES_IN_A_ROUND)) {
      if (await hurts(crds, value)) fault(`called safe${safe ? '' : ' as a new version'}, but hurts`, value);
    }
  }
  const proved = safe && findings.some(({ rule }) => rule === 'constraint-implied');
  return { rounds: 1, safe, proved, examples: examples.length };
}

test.for(BATCHES)(
  `seed ${SEED}, batch %i: nothing safe hurts, each example is hurt, and the webhook finds the same`,
  async (batch, { annotate }) => {
    const faults = new Map();
    const results = [];
    for (let index = 0; index < ROUNDS_IN_A_BATCH; index++)
      results.push(await play(makeRound(`${batch}/${index}`), faults));
    const totals = totalsOf(results);
    await annotate(JSON.stringify(totals));
    expect([...faults.values()]).toEqual([]);
    // Rounds that need no proof and no example would test nothing.
    expect(Math.min(totals.proved, totals.examples)).toBeGreaterThan(ROUNDS_IN_A_BATCH / 10);
  },
);
