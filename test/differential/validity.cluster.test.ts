// Random CRDs and random CEL, judged by our model of the API server's validation and by its dry run.
import { expect, test } from 'vitest';
import { parseCrd } from '../../analyzer/manifest/crds.ts';
import { faultsOf } from '../../analyzer/validity/faults.ts';
import { mapConcurrently } from '../../base/concurrently.ts';
import { stringifyJson } from '../../base/json.ts';
import { isInvalid } from '../../install/crds/errors.ts';
import { hasCode } from '../../kube/errors.ts';
import { crdPath, CRDS, pathOf } from '../../kube/paths.ts';
import { installCrd, useCluster } from '../harness/cluster.ts';
import { widgetCrd } from '../harness/widgets.ts';
import { randomCrd, withSlips } from './generate/crds.ts';
import { seeded } from './generate/random.ts';
import { randomRules } from './generate/static-rules.ts';
import { BATCHES, SEED } from './round.ts';

const { client } = await useCluster();
const STRICT = { dryRun: true, query: { fieldValidation: 'Strict' } };
const rounds = (count) => Array.from({ length: count }, (_, round) => round);

/** Some malformed schemas make the server's validation panic, which drops the connection. Such a CRD is not taken. */
const isPanic = (error) => error.cause?.code === 'ECONNRESET';

const refusalIn = (request) =>
  request.then(
    () => undefined,
    (error) => (isInvalid(error) || isPanic(error) ? error.message : Promise.reject(error)),
  );
const create = (crd) => refusalIn(client.create(pathOf(CRDS), crd, STRICT));

/** The server's own controllers may write the status meanwhile. */
async function update(crd) {
  const path = crdPath(crd.metadata.name);
  const { resourceVersion } = (await client.get(path)).metadata;
  return refusalIn(client.replace(path, { ...crd, metadata: { ...crd.metadata, resourceVersion } }, STRICT)).catch(
    (error) => (hasCode(error, 409) ? update(crd) : Promise.reject(error)),
  );
}

function modelRefusals(crd, before?) {
  let parsed;
  try {
    parsed = parseCrd(crd);
  } catch (error) {
    return [error.message];
  }
  return faultsOf(parsed, before).map(({ message }) => message);
}

/** Fails on each difference, and unless both answers are common. */
function expectAgreement(results) {
  const differences = results.filter(({ server, model }) => (server === undefined) !== (model.length === 0));
  expect(differences.map((each) => stringifyJson(each))).toEqual([]);
  const share = results.filter(({ server }) => server !== undefined).length / results.length;
  expect(Math.abs(share - 0.5)).toBeLessThan(0.35);
}

test.each(BATCHES)('new CRDs with slips in them, batch %i', async (batch) => {
  const results = await mapConcurrently(rounds(400), 4, async (round) => {
    const random = seeded(`${SEED}/create/${batch}/${round}`);
    const crd = withSlips(random, randomCrd(random, `c${batch}-${round}`), 2);
    return { server: await create(crd), model: modelRefusals(crd), crd };
  });
  expectAgreement(results);
});

test('a default of another type, where the field has a format', async () => {
  const fields = ['object', 'boolean', 'integer', 'array'].flatMap((type) =>
    ['a', [], 1].map((value) => ({
      type,
      format: 'int32',
      default: value,
      ...(type === 'array' && { items: { type: 'string' } }),
    })),
  );
  const crds = fields.map((f) => widgetCrd({ f }, { group: 'format.test' }));
  expectAgreement(
    await mapConcurrently(crds, 4, async (crd) => ({ server: await create(crd), model: modelRefusals(crd), crd })),
  );
});

test.each(BATCHES)('updates with slips in them, batch %i', async (batch) => {
  const results = await mapConcurrently(rounds(10), 4, async (round) => {
    const random = seeded(`${SEED}/update/${batch}/${round}`);
    const old = randomCrd(random, `u${batch}-${round}`);
    if (await create(old)) return [];
    await installCrd(client, old);
    const live = parseCrd(await client.get(crdPath(old.metadata.name)));
    // A review has rules of its own for a change of identity, and for a stored version that goes.
    const isPlain = ({ metadata, spec }) =>
      stringifyJson([
        metadata.name,
        spec.group,
        spec.scope,
        spec.names?.kind,
        spec.names?.plural,
        spec.versions?.[0]?.name,
      ]) === stringifyJson([old.metadata.name, old.spec.group, 'Namespaced', 'Widget', 'widgets', 'v1']);
    const updates = rounds(20)
      .map(() => withSlips(random, old, 2))
      .filter(isPlain);
    return mapConcurrently(updates, 1, async (crd) => ({
      server: await update(crd),
      model: modelRefusals(crd, live),
      crd,
    }));
  });
  expectAgreement(results.flat());
});

const withRules = (schema, rules) =>
  widgetCrd({ f: { ...schema, 'x-kubernetes-validations': rules.map((rule) => ({ rule })) } }, { group: 'rules.test' });

test.each(BATCHES)('rules, often mistaken or too costly, batch %i', async (batch) => {
  const results = await mapConcurrently(rounds(250), 4, async (round) => {
    const { schema, rules } = randomRules(seeded(`${SEED}/rules/${batch}/${round}`), 1);
    const crd = withRules(schema, rules);
    return { server: await create(crd), model: modelRefusals(crd), rules, schema };
  });
  expectAgreement(results);
});

/** The highest count from 0 to `most` that `passes`, if a higher one fails. */
function highest(passes, most) {
  if (!passes(1) || passes(most)) return undefined;
  let [low, high] = [1, most];
  while (high - low > 1) {
    const middle = Math.floor((low + high) / 2);
    [low, high] = passes(middle) ? [middle, high] : [low, middle];
  }
  return low;
}

test.each(BATCHES)(
  'the server takes a rule on the longest list that we do, and on none longer, batch %i',
  async (batch) => {
    const results = await mapConcurrently(rounds(70), 4, async (round) => {
      const { schema, rules } = randomRules(seeded(`${SEED}/limit/${batch}/${round}`), 1);
      const items = withRules(schema, rules).spec.versions[0].schema.openAPIV3Schema.properties.spec.properties.f;
      const crdOf = (maxItems) => widgetCrd({ f: { type: 'array', maxItems, items } }, { group: 'limit.test' });
      const longest = highest((count) => modelRefusals(crdOf(count)).length === 0, 20_000_000);
      if (longest === undefined) return [];
      return { rules, longest, within: await create(crdOf(longest)), beyond: await create(crdOf(longest + 1)) };
    });
    const compared = results.flat();
    expect(
      compared.filter(({ within, beyond }) => within !== undefined || !beyond?.includes('exceeds budget')),
    ).toEqual([]);
    expect(compared.length).toBeGreaterThan(20);
  },
);
