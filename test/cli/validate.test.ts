import { expect, test } from 'vitest';
import { widget, widgetCrd } from '../harness/widgets.ts';
import { documents, refusal, workspace } from './workspace.ts';

const crd = widgetCrd({ size: { type: 'integer', maximum: 10 }, color: { type: 'string', default: 'grey' } });
const objects = [
  widget('fine', { size: 1 }),
  widget('large', { size: 11 }),
  widget('extra', { shape: 'round' }),
  widget('stray', {}, { group: 'other.test' }),
  { apiVersion: 'v1', kind: 'ConfigMap', metadata: { name: 'settings' } },
];
const files = { 'crd.yaml': documents(crd), 'objects.yaml': documents(...objects) };

test('JSON says, in input order, why each object is rejected and what would be stored', async () => {
  const { code, stdout } = await workspace(files).run(['validate', 'crd.yaml', 'objects.yaml', '--output', 'json']);
  const entry = (index, outcome, spec?) => ({
    kind: objects[index].kind,
    name: objects[index].metadata.name,
    errors: [],
    pruned: [],
    unchecked: [],
    stored: { ...objects[index], ...(spec && { spec }) },
    ...outcome,
  });
  expect(code).toBe(1);
  expect(JSON.parse(stdout)).toEqual({
    valid: false,
    objects: [
      entry(0, { valid: true }, { size: 1, color: 'grey' }),
      entry(1, { valid: false, errors: ['.spec.size: must be at most 10'] }, { size: 11, color: 'grey' }),
      entry(2, { valid: false, pruned: ['.spec.shape'] }, { color: 'grey' }),
      entry(3, {
        valid: false,
        errors: ['no CRD defines Widget in other.test/v1; the group of Widget is example.com'],
      }),
      entry(4, { valid: true, unchecked: ['ConfigMap is not a custom resource'] }),
    ],
  });
});

test('the text gives the file and line of each problem', async () => {
  const lineOf = (text) => files['objects.yaml'].split('\n').findIndex((line) => line.includes(text)) + 1;
  const { stdout } = await workspace(files).run(['validate', 'crd.yaml', 'objects.yaml']);
  expect(stdout.split('\n').slice(0, 5)).toEqual([
    'Widget default/fine: valid',
    'Widget default/large: would be rejected',
    `  objects.yaml:${lineOf('size: 11')}  .spec.size: must be at most 10`,
    'Widget default/extra: would lose 1 field',
    `  objects.yaml:${lineOf('shape:')}  .spec.shape: would be pruned`,
  ]);
  expect(stdout).toMatch(/ConfigMap settings: not fully checked\n.*\n\nInvalid: 3 of 5 objects.\n$/);
});

test('a folder of valid samples exits 0, with its kustomization passed over', async () => {
  const here = workspace({
    'samples/a.yaml': documents(objects[0]),
    'samples/kustomization.yaml': 'apiVersion: kustomize.config.k8s.io/v1beta1\nkind: Kustomization',
  });
  const result = await here.run(['validate', 'old.yaml', 'samples']);
  expect(result).toMatchObject({ code: 0, stdout: 'Widget default/fine: valid\n\nValid: 1 object.\n' });
});

test('a name cannot steer the terminal', async () => {
  const input = documents(widget('a\u001b[2J', { '\u001b[2J': 1 }));
  const { stdout } = await workspace().run(['validate', 'old.yaml', '-'], { input });
  expect(stdout).toContain(String.raw`.spec.\u001b[2J: would be pruned`);
  expect(stdout).not.toContain('\u001b');
});

test('no object at all is an error, not a pass', async () => {
  expect(await workspace().run(['validate', 'old.yaml', '-'])).toMatchObject(
    refusal('(standard input): no object found'),
  );
});

test("--ignore-unknown-kinds skips other projects' objects, but not a slip in one of ours", async () => {
  const foreign = { apiVersion: 'certs.test/v1', kind: 'Certificate', metadata: { name: 'tls' } };
  const slips = [{ kind: 'Widgit' }, { apiVersion: 'exmaple.com/v1' }].map((slip) => ({ ...widget('a', {}), ...slip }));
  const here = workspace({ 'mixed.yaml': documents(widget('a', {}), foreign), 'slips.yaml': documents(...slips) });
  const run = (...args) => here.run(['validate', 'old.yaml', ...args]);
  expect(await run('mixed.yaml')).toMatchObject({ code: 1, stderr: expect.stringContaining('--ignore-unknown-kinds') });
  expect(await run('mixed.yaml', '--ignore-unknown-kinds')).toMatchObject({
    code: 0,
    stderr: 'note: skipped 1 object of unknown kinds: Certificate\n',
  });
  expect(await run('slips.yaml', '--ignore-unknown-kinds')).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('Invalid: 2 of 2'),
  });
});
