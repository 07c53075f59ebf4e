// The prover's answers on lists, pieces, formats and URLs, put to the API server.
import { expect, test } from 'vitest';
import { compare } from '../../../analyzer/rules/compare.ts';
import { seeded } from '../../differential/generate/random.ts';
import { libraryTests, NAME_FORMATS, splitTests } from '../../differential/generate/rules.ts';
import { BATCHES, SEED } from '../../differential/round.ts';
import { causesOf, installAccepted, serverVerdict } from '../../differential/server.ts';
import { installCrd, objectPath, useCluster } from '../../harness/cluster.ts';
import { widget, widgetCrd } from '../../harness/widgets.ts';
import { answerOn, findingsOn, ruled, string } from '../rules/changes.ts';
import { HARMFUL } from './changes.ts';
import { reportedChange } from './reported.ts';
import { EDGE_NAMES, randomPieces, randomUrl } from './texts.ts';

const { client } = await useCluster();

/** Installs each schema as a field of one CRD. Gives those that the server took, and a test of a value against one. */
async function installFields(group, schemas) {
  const fields = schemas.map((schema, index) => [`f${index}`, schema]);
  const crdOf = (accepted) => widgetCrd(Object.fromEntries(accepted), { group });
  const { crd, accepted } = await installAccepted(client, fields, crdOf, ([name]) => [`[${name}]`]);
  const names = new Map(accepted.map(([name, schema]) => [schema, name]));
  const keepsWhole = async (schema, value) => {
    const object = widget('probe', { [names.get(schema)]: value }, { group });
    const { stored, unknownFields } = await serverVerdict(client, crd, object);
    return stored !== undefined && unknownFields.length === 0;
  };
  return { accepted: [...names.keys()], keepsWhole };
}

test.concurrent('each example is kept whole by the old schema, and not by the new', async () => {
  const schemas = [...new Set(HARMFUL.flatMap(([, before, after]) => [before, after]))];
  const { accepted, keepsWhole } = await installFields('examples.example.com', schemas);
  expect(schemas.filter((schema) => !accepted.includes(schema))).toEqual([]);
  const examples = HARMFUL.flatMap(([name, before, after]) =>
    findingsOn(before, after).flatMap(({ example }) =>
      example ? [{ name, before, after, value: example.spec.f }] : [],
    ),
  );
  expect(examples.length).toBeGreaterThanOrEqual(HARMFUL.length);
  const confirm = async ({ name, before, after, value }) =>
    expect([await keepsWhole(before, value), await keepsWhole(after, value)], name).toEqual([true, false]);
  await Promise.all(examples.map(confirm));
});

/** Expects the server to accept each text that the prover says must pass a rule, and gives how many there were. */
async function confirmProofs(group, rules, textsFor) {
  const schemas = rules.flatMap((rule) => [rule, `!(${rule})`]).map((rule) => ruled(string({ maxLength: 400 }), rule));
  const { accepted, keepsWhole } = await installFields(group, schemas);
  const proved = accepted.flatMap((schema) =>
    textsFor()
      .filter((text) => answerOn(string({ enum: [text] }), schema) === 'holds')
      .map((text) => ({ schema, text })),
  );
  const kept = await Promise.all(proved.map(({ schema, text }) => keepsWhole(schema, text)));
  expect(proved.filter((_, index) => !kept[index])).toEqual([]);
  return proved.length;
}

test.concurrent('the formats for names end where the prover says', async () => {
  const rules = NAME_FORMATS.map((name) => `format.${name}().validate(self).hasValue()`);
  expect(await confirmProofs('names.example.com', rules, () => EDGE_NAMES)).toBe(rules.length * EDGE_NAMES.length);
});

test.concurrent.for(BATCHES)(`seed ${SEED}, batch %i: what is proved of a string passes`, async (batch) => {
  const random = seeded(`${SEED}/proved/${batch}`);
  const rules = [splitTests, libraryTests].flatMap((tests) =>
    random.times(20, 20, () => random.either(...tests(random, 'self'))),
  );
  const texts = () => [randomPieces(random), randomUrl(random), randomUrl(random)];
  expect(await confirmProofs(`proved-${batch}.example.com`, rules, texts)).toBeGreaterThan(rules.length);
});

test.concurrent('the example of a rule on new items is a status that can no longer be written', async () => {
  const crds = reportedChange('create-only-rule');
  const [{ example }] = compare(...crds);
  const refusals = crds.map(async ({ spec }, side) => {
    const group = `status-${side}.example.com`;
    const crd = widgetCrd({}, { ...spec, group });
    await installCrd(client, crd);
    const { stored } = await serverVerdict(client, crd, widget('probe', {}, { group }), { dryRun: false });
    const written = client.replace(`${objectPath(crd, stored)}/status`, { ...stored, status: example.status });
    return written.then(() => [], causesOf);
  });
  expect(await Promise.all(refusals)).toMatchObject([[], [{ field: 'status.l[0]' }]]);
});
