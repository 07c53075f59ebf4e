// Contracts against the object model, on random schemas: a contract, an old CRD near it, and a new CRD near that.
import { expect, test } from 'vitest';
import { admit } from '../../../../analyzer/model/admit.ts';
import { brokenContracts } from '../../../../analyzer/review/contracts/broken-contracts.ts';
import { givenWitnesses } from '../../../../analyzer/review/given-witnesses.ts';
import { compare } from '../../../../analyzer/rules/compare.ts';
import { parseJson, stringifyJson } from '../../../../base/json.ts';
import { editedSchema } from '../../../differential/generate/edits.ts';
import { RULES, sitesOf } from '../../../differential/generate/nodes.ts';
import { seeded } from '../../../differential/generate/random.ts';
import { repair } from '../../../differential/generate/schemas.ts';
import { hasListForString, likelyValue } from '../../../differential/generate/values.ts';
import { BATCHES, makeRound, modelFate, SEED, totalsOf } from '../../../differential/round.ts';
import { widget, widgetCrd } from '../../../harness/widgets.ts';

const ROUNDS_IN_A_BATCH = 300;
const VALUES_IN_A_ROUND = 20;

const asSent = (value) => parseJson(stringifyJson(value));
const crdOf = (f) => widgetCrd({ f });

/** The schema less some of its fields, and less the conditions that could name them. */
function cutDown(random, schema) {
  const cut = structuredClone(schema);
  for (const { node } of sitesOf(cut)) {
    for (const keyword of [RULES, 'allOf', 'anyOf', 'oneOf', 'not', 'default', 'enum']) {
      if (node.properties || node.items || node.additionalProperties) delete node[keyword];
    }
    if (!node.properties) continue;
    node.properties = Object.fromEntries(random.some(Object.entries(node.properties), 1, 2));
    node.required = node.required?.filter((field) => Object.hasOwn(node.properties, field));
  }
  return cut;
}

/** The schema paths at which a value has something other than null. */
function pathsIn(value, schema, path) {
  if (value === undefined || value === null) return [];
  if (typeof value !== 'object') return [path];
  const below = ([key, item]) => {
    if (Array.isArray(value)) return pathsIn(item, schema?.items, `${path}[]`);
    const values = schema?.additionalProperties;
    return values ? pathsIn(item, values, `${path}.*`) : pathsIn(item, schema?.properties?.[key], `${path}.${key}`);
  };
  return [path, ...Object.entries(value).flatMap(below)];
}

async function play(name, faults) {
  const round = makeRound(name);
  const random = seeded(`${SEED}/contract/${name}`);
  const [old, next] = [round.before.properties.f, round.after.properties.f];
  const kind = random.pick(['whole', 'edited', 'edited', 'cut', 'cut', 'next']);
  const make = {
    whole: () => old,
    next: () => next,
    edited: () => editedSchema(random, old),
    cut: () => cutDown(random, old),
  };
  const used = asSent(repair(asSent(make[kind]())));
  const crds = { contract: crdOf(used), before: crdOf(old), after: crdOf(next) };
  const changes = compare(crds.before, crds.after);
  const witnesses = givenWitnesses({ contracts: [{ source: 'consumer', object: crds.contract }] });
  const findings = await brokenContracts(crds, changes, witnesses);
  const fault = (what, value) => faults.push(`${what} ${stringifyJson(value)}: ${stringifyJson(used)} ${round.text}`);

  const fateOf = (side, spec) => modelFate(crds[side], widget('probe', spec));
  const isAllowed = (spec) => fateOf('contract', spec).whole;
  /** Undefined where the model cannot evaluate a rule. */
  const hurts = (spec) => {
    const [contract, before, after] = Object.keys(crds).map((side) => fateOf(side, spec));
    if ([contract, before, after].some(({ unchecked }) => unchecked.length > 0)) return undefined;
    return before.whole && (!after.whole || (contract.writable && before.writable && !after.writable));
  };
  const own = random.times(VALUES_IN_A_ROUND, VALUES_IN_A_ROUND, () => asSent({ f: likelyValue(random, used) }));
  const values = [...round.values(VALUES_IN_A_ROUND), ...own].filter(({ f }) => !hasListForString(old, f));
  const dangerous = changes.some(({ severity }) => severity === 'dangerous');
  if (dangerous && findings.length === 0) {
    const lost = values.find((spec) => isAllowed(spec) && hurts(spec));
    if (lost) fault('called kept, but hurts', lost);
  }
  // Where the two have no value in common, the contract's constraints are set aside.
  const shared = values.filter((spec) => isAllowed(spec) && fateOf('before', spec).whole);
  const met = new Set(shared.flatMap(({ f }) => pathsIn(f, used, '.spec.f')));
  for (const { example } of findings.filter((finding) => finding.example)) {
    if (hurts(example.spec ?? {}) === false) fault('not an example', example.spec);
    const { errors, pruned } = admit(crds.contract, example);
    // An example holds fields that the contract does not name where the old CRD demands them.
    if (pruned.length === 0 && errors.length > 0 && errors.every(({ path }) => met.has(path)))
      fault(`not allowed by the contract (${errors[0].message})`, example.spec);
  }
  const hurt = findings.some(({ evidence }) => evidence === 'hurt');
  if (kind === 'whole' && !hurt && changes.some(({ proof }) => proof === 'fails'))
    fault('missed by a whole contract', {});
  return { rounds: 1, hurt, spared: dangerous && findings.length === 0, unproved: !hurt && findings.length > 0 };
}

test.for(BATCHES)(
  `seed ${SEED}, batch %i: a contract that is called kept loses no value, and each example is one of its own`,
  async (batch, { annotate }) => {
    const [faults, results] = [[], []];
    for (let index = 0; index < ROUNDS_IN_A_BATCH; index++)
      results.push(await play(`contract/${batch}/${index}`, faults));
    const totals = totalsOf(results);
    await annotate(JSON.stringify(totals));
    expect(faults).toEqual([]);
    // Rounds in which the contract makes no difference would test nothing.
    expect(Math.min(totals.hurt, totals.spared)).toBeGreaterThan(ROUNDS_IN_A_BATCH / 40);
  },
);
