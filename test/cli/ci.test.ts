import { existsSync, readFileSync } from 'node:fs';
import { load } from 'js-yaml';
import { describe, expect, test } from 'vitest';
import { specHash } from '../../analyzer/review/fingerprint.ts';
import { sarifErrors } from '../analyzer/report/sarif-schema.ts';
import { PROJECT_ROOT } from '../control-plane/product.ts';
import { chartFiles, under } from '../sources/stand-ins/content.ts';
import { WIDGETS, workspace } from './workspace.ts';

const read = (file) => readFileSync(file, 'utf8');
const action = load(read(`${PROJECT_ROOT}action.yml`));
const recipes = [...read(`${PROJECT_ROOT}docs/ci.md`).matchAll(/```yaml\n([^]*?)```/g)].map(([, text]) => load(text));

/** A shallow clone of a change, as both services check one out. It lacks the base commit. */
async function checkedOut(release) {
  const here = workspace({ 'my crds/widgets.yaml': WIDGETS.old, 'crds/widgets.yaml': WIDGETS.old });
  const base = await here.commit();
  here.write({ 'my crds/widgets.yaml': release, 'crds/widgets.yaml': release });
  await here.commit();
  await here.git('clone', '--quiet', '--depth=1', `file://${here.path()}`, 'clone');
  return { ...here, base };
}

describe('the GitHub Action', () => {
  /** Runs its script as the runner does, with each expression of its `env` filled in. */
  async function runAction(here, inputs, { base = here.base, ...event } = {}) {
    const { env, run } = action.runs.steps.find(({ id }) => id === 'check');
    const values = Object.entries(env).map(([name, expression]) => {
      const [, input] = /inputs\.([\w-]+)/.exec(expression) ?? [];
      return [name, input ? (inputs[input] ?? '') : base];
    });
    here.write({ outputs: '', summary: '' });
    const runner = {
      GITHUB_ACTION_PATH: PROJECT_ROOT,
      GITHUB_OUTPUT: here.path('outputs'),
      GITHUB_STEP_SUMMARY: here.path('summary'),
      GITHUB_EVENT_NAME: 'push',
      RUNNER_TEMP: here.path(),
      ...event,
    };
    const result = await here.shell(run, { cwd: 'clone', env: { ...runner, ...Object.fromEntries(values) } });
    const outputs = [...read(runner.GITHUB_OUTPUT).matchAll(/^(\w+)=(.*)$/gm)].map(([, ...entry]) => entry);
    return { ...result, outputs: Object.fromEntries(outputs), summary: read(runner.GITHUB_STEP_SUMMARY) };
  }

  test('fetches the base, fails a dangerous change, and gives every output', async () => {
    const { code, outputs, summary } = await runAction(await checkedOut(WIDGETS.dropped), { new: 'my crds' });
    expect({ code, allowed: outputs.allowed }).toEqual({ code: 1, allowed: 'false' });
    expect(Object.keys(outputs).toSorted()).toEqual(Object.keys(action.outputs).toSorted());
    expect(summary).toContain('1 of 1 CRD denied');
    expect(read(outputs.markdown)).toBe(summary);
    expect(JSON.parse(read(outputs.json)).findings).toMatchObject([{ rule: 'field-removed' }]);
    expect(sarifErrors(JSON.parse(read(outputs.sarif)))).toEqual([]);
    expect(read(outputs.sarif)).toContain('"my%20crds/widgets.yaml"');
  });

  test.each([
    [{ objects: 'small.yaml\n' }, 'true'],
    [{ objects: 'small.yaml\nlarge.yaml\n' }, 'false'],
    [{ mode: 'warn' }, 'true'],
    [{ objects: 'small.yaml', contracts: 'tight.yaml\nold.yaml' }, 'false'],
    [{ old: 'tight.yaml' }, 'true'],
  ])('passes on %j', async (inputs, allowed) => {
    const result = await runAction(await checkedOut(WIDGETS.tight), { new: 'crds', ...inputs });
    expect(result).toMatchObject({ code: allowed === 'true' ? 0 : 1, outputs: { allowed } });
  });

  test('fetches a dependency only when told to', async () => {
    const here = await checkedOut(WIDGETS.safe);
    const dependencies = [{ name: 'base', version: '1.0.0', repository: 'file://../base' }];
    here.write({
      ...under('clone/shop', chartFiles('shop', { dependencies })),
      ...under('clone/base', chartFiles('base', {}, { 'crds/a.yaml': WIDGETS.dropped })),
    });
    const codes = [];
    for (const given of ['', 'true'])
      codes.push((await runAction(here, { old: 'old.yaml', new: 'shop', 'dependency-update': given })).code);
    expect(codes).toEqual([2, 1]);
  });

  test('defers the evidence only when told to', async () => {
    const crd = load(WIDGETS.tight);
    crd.metadata.annotations = { 'crd-guard.dev/approve-if-unharmed': specHash(crd) };
    const here = await checkedOut(JSON.stringify(crd));
    const codes = [];
    for (const given of ['true', 'false', 'maybe'])
      codes.push((await runAction(here, { new: 'crds', 'defer-evidence': given })).code);
    expect(codes).toEqual([0, 1, 2]);
  });

  test('does not blame a pull request for what its branch gained since the base', async () => {
    const here = await checkedOut(WIDGETS.dropped);
    here.write({ 'README.md': 'Widgets', '.gitignore': 'clone' });
    const merged = await here.commit();
    await here.git('-C', 'clone', 'fetch', '--quiet', '--depth=1');
    await here.git('-C', 'clone', 'checkout', '--quiet', merged);
    const result = await runAction(here, { new: 'crds' }, { GITHUB_EVENT_NAME: 'pull_request', GITHUB_SHA: merged });
    expect(result).toMatchObject({ code: 0, summary: expect.stringContaining('no changes') });
  });

  test('asks for "old" when the event has no base', async () => {
    const result = await runAction(await checkedOut(WIDGETS.safe), { new: 'crds' }, { base: '0'.repeat(40) });
    expect(result).toMatchObject({ code: 2, stdout: expect.stringContaining('set the input "old"') });
  });

  test('lets neither an input nor the report become a command', async () => {
    const here = await checkedOut(WIDGETS.safe);
    const { code, stdout, outputs } = await runAction(here, { new: '$(touch ran)\n::error::forged' });
    expect({ code, outputs }).toEqual({ code: 2, outputs: {} });
    expect(existsSync(here.path('clone/ran'))).toBe(false);
    expect(stdout).toMatch(/^::stop-commands::(\w+)\n[^]*forged[^]*\n::\1::\n$/);
    expect(action.runs.steps.map(({ run }) => run).join('\n')).not.toContain('${{');
  });

  test("is given what its SARIF upload needs in a private repository, in the manual's workflow", () => {
    const { permissions } = recipes.find((recipe) => JSON.stringify(recipe).includes('upload-sarif'));
    expect(permissions).toMatchObject({ actions: 'read', contents: 'read', 'security-events': 'write' });
  });

  test('has the inputs and outputs that the manual uses', () => {
    const steps = recipes.flatMap((recipe) => recipe.jobs?.crds.steps ?? recipe);
    const inputs = steps.flatMap((step) => (step.id === 'guard' ? Object.keys(step.with) : []));
    const outputs = JSON.stringify(steps).match(/(?<=steps\.guard\.outputs\.)\w+/g);
    expect(inputs).toContain('new');
    expect(Object.keys(action.inputs)).toEqual(expect.arrayContaining(inputs));
    expect(Object.keys(action.outputs)).toEqual(expect.arrayContaining(outputs));
  });
});

test.each([
  ['safe', 0],
  ['dropped', 1],
])('the GitLab recipe of the manual, on the %s change, exits %i and keeps its report', async (release, code) => {
  const job = recipes.find((recipe) => 'crd-guard' in recipe)['crd-guard'];
  const here = await checkedOut(WIDGETS[release]);
  const env = { CI_MERGE_REQUEST_DIFF_BASE_SHA: here.base, CRD_GUARD_HOME: PROJECT_ROOT };
  expect(await here.shell(job.script.join('\n'), { cwd: 'clone', env })).toMatchObject({ code });
  expect(read(here.path(`clone/${job.artifacts.paths[0]}`))).toContain('## crd-guard');
});
