import { dump } from 'js-yaml';
import { expect, test } from 'vitest';
import { crdsIn } from '../../../analyzer/manifest/crds.ts';
import { readManifests } from '../../../analyzer/manifest/read.ts';
import { renderSarif } from '../../../analyzer/report/sarif.ts';
import { widgetCrd } from '../../harness/widgets.ts';
import { multiVersion, reviewed, STRING, upTo } from '../review/scenario.ts';
import { sarifErrors } from './sarif-schema.ts';

async function sarif(before, after, { mode, ...options } = {}) {
  const text = `# Ours\n---\n${dump(after, { noRefs: true })}`;
  const [manifest] = crdsIn(readManifests(text, 'crd.yaml'));
  const verdict = await reviewed(before, after, { mode });
  const log = JSON.parse(
    renderSarif([{ verdict, manifest }], { toolVersion: '1.0.0', uriOf: (file) => file, ...options }),
  );
  const lines = log.runs[0].results.map(({ locations }) => locations[0].physicalLocation.region.startLine);
  return { log, ...log.runs[0], pointedAt: lines.map((line) => text.split('\n')[line - 1].trim()) };
}

const before = widgetCrd({ size: upTo(100), color: STRING });
const after = widgetCrd({ size: upTo(10), color: { ...STRING, default: 'red' }, label: STRING });

test('a log fits the schema, and describes each rule that it uses', async () => {
  const notes = [{ crd: 'widgets.example.com', message: 'edited' }];
  const { log, results, tool } = await sarif(before, after, { verbose: true, notes });
  expect(sarifErrors(log)).toEqual([]);
  expect(new Set(tool.driver.rules.map(({ id }) => id))).toEqual(new Set(results.map(({ ruleId }) => ruleId)));
  expect(sarifErrors((await sarif(before, before)).log)).toEqual([]);
  expect(sarifErrors((await sarif(before, after, { uriOf: () => 'not escaped' })).log)).not.toEqual([]);
});

test.each([
  [{}, ['error', 'warning']],
  [{ verbose: true }, ['error', 'warning', 'note']],
  [{ mode: 'warn' }, ['warning', 'warning']],
  [{ mode: 'strict' }, ['error', 'error']],
])('with %j, only what denies is an error', async (options, levels) => {
  expect((await sarif(before, after, options)).results.map(({ level }) => level)).toEqual(levels);
});

const object = (properties) => ({ type: 'object', properties });

test.each([
  ['a field', (leaf) => ({ a: STRING, b: leaf }), 'b:'],
  ['a field of list items', (leaf) => ({ a: { type: 'array', items: object({ b: leaf }) } }), 'b:'],
  ["a map's values", (leaf) => ({ a: { type: 'object', additionalProperties: leaf } }), 'additionalProperties:'],
  ['a name with a dot', (leaf) => ({ a: object({}), 'a.b': leaf }), 'a.b:'],
])('a result points at %s', async (_what, around, line) => {
  expect((await sarif(widgetCrd(around(upTo(9))), widgetCrd(around(upTo(1))))).pointedAt).toEqual([line]);
});

test('what is removed is shown at the parent that is left', async () => {
  expect((await sarif(widgetCrd({ a: object({ b: STRING }) }), widgetCrd({ a: object({}) }))).pointedAt).toEqual([
    'a:',
  ]);
  expect(
    (
      await sarif(
        multiVersion([
          ['v1', {}],
          ['v2', {}],
        ]),
        widgetCrd({}),
      )
    ).pointedAt,
  ).toEqual(['versions:']);
  expect((await sarif(widgetCrd({}), widgetCrd({}, { scope: 'Cluster' }))).pointedAt).toEqual(['scope: Cluster']);
});

test('a name cannot become a link or a placeholder', async () => {
  const { results } = await sarif(widgetCrd({ '[a](https://b){0}': STRING }), widgetCrd({}));
  expect(results[0].message.text).toContain(String.raw`\[a\](https://b){{0}}`);
});

test('a result that denies offers the conditional approval first, each command on a line of its own', async () => {
  const { results } = await sarif(before, after);
  expect(results[0].message.text.split('\n').slice(1)).toEqual([
    expect.stringMatching(/^To apply it if nothing is hurt: .*approve-if-unharmed=\w+ --overwrite$/),
    expect.stringMatching(/^To apply it anyway: .*approve=\w+ --overwrite$/),
  ]);
});

test('a log tells what enforce mode would deny', async () => {
  const { log, results, invocations } = await sarif(before, after, { mode: 'warn' });
  expect(sarifErrors(log)).toEqual([]);
  expect(results[0].properties).toEqual({ severity: 'dangerous', wouldDeny: true });
  expect(invocations[0].toolExecutionNotifications[0].message.text).toContain('enforce mode would deny');
});
