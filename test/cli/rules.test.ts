import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { PROJECT_ROOT } from '../control-plane/product.ts';
import { workspace } from './workspace.ts';

async function listedRules(reportedBy?) {
  const { code, stdout } = await workspace().run(['rules', '--output', 'json']);
  expect(code).toBe(0);
  return JSON.parse(stdout).rules.filter((rule) => !reportedBy || rule.reportedBy === reportedBy);
}

/** The id and the class or severity in each row of a page's tables of rules. */
function rulesOn(page) {
  const rows = readFileSync(`${PROJECT_ROOT}docs/${page}`, 'utf8').matchAll(/^\| `(\w+(?:-\w+)+)` +\| (\w+) /gm);
  return Array.from(rows, ([, id, kind]) => `${id} ${kind}`).toSorted();
}

const configWith = (ids) => JSON.stringify({ rules: Object.fromEntries(ids.map((id) => [id, { severity: 'safe' }])) });

test.each([
  ['review', 'rules.md'],
  ['lint', 'command-line.md'],
  ['audit', 'audit.md'],
])('the rules of %s are those that %s has', async (reportedBy, page) => {
  const listed = (await listedRules(reportedBy)).map(({ id, danger, severity }) => `${id} ${danger ?? severity}`);
  expect(listed).not.toEqual([]);
  expect(listed.toSorted()).toEqual(rulesOn(page));
});

test('a rule in JSON has its id, severity, class of danger, summary and source', async () => {
  expect(await listedRules()).toContainEqual({
    id: 'field-removed',
    severity: 'dangerous',
    danger: 'structural',
    summary: 'A field is removed, so its data is pruned',
    reportedBy: 'review',
  });
});

test('the text has a row for each rule, under a heading for reviews, for lint and for audits', async () => {
  const { code, stdout } = await workspace().run(['rules']);
  const sections = stdout.split('\n\n').map((section) => section.trimEnd().split('\n').slice(1));
  const cells = (rules) => rules.map(({ id, severity, summary }) => ['', id, severity, summary]);
  expect(code).toBe(0);
  expect(sections.map((rows) => rows.map((row) => row.split(/ {2,}/)))).toEqual([
    cells(await listedRules('review')),
    cells(await listedRules('lint')),
    cells(await listedRules('audit')),
  ]);
});

test('the configuration takes every rule of a review or an audit, changes nothing in the list, and refuses a rule of lint', async () => {
  const ids = [...(await listedRules('review')), ...(await listedRules('audit'))].map(({ id }) => id);
  const here = workspace({ 'review.yaml': configWith(ids), 'lint.yaml': configWith(['missing-policy']) });
  const { stdout } = await here.run(['rules']);
  expect(await here.run(['rules', '--config', 'review.yaml'])).toMatchObject({ code: 0, stdout });
  expect(await here.run(['rules', '--config', 'lint.yaml'])).toMatchObject({
    code: 2,
    stdout: '',
    stderr: expect.stringContaining('there is no rule "missing-policy"'),
  });
});

test.each([
  [['rules', 'field-removed'], 'too many arguments'],
  [['rules', '--output', 'sarif'], 'text, json'],
])('%j is a usage error', async (args, message) => {
  expect(await workspace().run(args)).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining(message) });
});
