import { dump, load } from 'js-yaml';
import { describe, expect, test } from 'vitest';
import { widget, widgetCrd } from '../../harness/widgets.ts';
import { documents, refusal, widgetReleases, WIDGETS, workspace } from '../workspace.ts';

test('CRDs are paired by name, other kinds are skipped, and one that is missing is a warning', async () => {
  const [gone, added] = ['gone.test', 'added.test'].map((group) => widgetReleases({ group }).old);
  const here = workspace({
    'before.yaml': [WIDGETS.old, gone].join('---\n'),
    'after.yaml': [added, documents(widget('a', {})), WIDGETS.safe].join('---\n'),
  });
  expect(await here.check(['before.yaml', 'after.yaml'])).toMatchObject({
    code: 0,
    allowed: true,
    findings: [
      { rule: 'crd-added', severity: 'safe', crd: 'widgets.added.test' },
      { rule: 'field-added', severity: 'safe', crd: 'widgets.example.com' },
      { rule: 'crd-removed', severity: 'warning', crd: 'widgets.gone.test' },
    ],
  });
});

describe('a tightening', () => {
  const named = (...names) => ({ count: names.length, names });

  test.each([
    [[], 1, { evidence: 'unchecked' }],
    [['--objects', 'small.yaml'], 0, { evidence: 'cleared', severity: 'warning' }],
    [['--objects', 'small.yaml', '--objects', 'large.yaml'], 1, { affected: named('default/red') }],
    [['--templates', 'small.yaml'], 1, { evidence: 'unchecked' }],
    [['--objects', 'small.yaml', '--templates', 'large.yaml'], 1, { affected: named('red (large.yaml:1)') }],
    [['--objects', 'small.yaml', '--mode', 'strict'], 1, { evidence: 'cleared' }],
    [['--mode', 'warn'], 0, { evidence: 'unchecked' }],
  ])('with %j exits %i', async (flags, code, finding) => {
    expect(await workspace().check(['old.yaml', 'tight.yaml', ...flags])).toMatchObject({
      code,
      stderr: '',
      allowed: code === 0,
      findings: [{ path: '.spec.size', before: 100, after: 50, ...finding }],
    });
  });

  test('that is cleared by a file with no object of its CRD gets a note', async () => {
    const here = workspace({ 'other.yaml': documents(widget('red', { size: 70 }, { group: 'other.test' })) });
    expect(await here.check(['old.yaml', 'tight.yaml', '--objects', 'other.yaml'])).toMatchObject({
      code: 0,
      stderr: 'note: --objects holds no object of these CRDs: taking it that none are stored\n',
    });
  });
});

describe('--objects', () => {
  const CHECK = ['check', 'old.yaml', 'tight.yaml', '--objects'];
  const isEmpty = (file) => ({
    code: 2,
    stdout: '',
    stderr: expect.stringContaining(`${file}: it is empty, as a failed`),
  });

  test.each(['', ' \r\n\n', '# none\n---\n', '\ufeff'])('refuses a file that holds only %j', async (text) => {
    expect(await workspace({ 'stored.yaml': text }).run([...CHECK, 'stored.yaml'])).toMatchObject(
      isEmpty('stored.yaml'),
    );
  });

  test('refuses empty standard input, and an empty file beside a full one', async () => {
    const here = workspace({ 'stored/a.yaml': documents(widget('blue', { size: 5 })), 'stored/b.yaml': '' });
    expect(await here.run([...CHECK, '-'], { input: '' })).toMatchObject(isEmpty('(standard input)'));
    expect(await here.run([...CHECK, 'stored'])).toMatchObject(isEmpty('stored/b.yaml'));
  });

  test('takes an empty List to mean that none are stored', async () => {
    const input = '{"apiVersion": "v1", "kind": "List", "items": []}';
    expect(await workspace().run([...CHECK, '-'], { input })).toMatchObject({ code: 0 });
  });

  test.each([
    [{ kind: 'widget' }, "the kind widget differs from its CRD's only in case: write Widget"],
    [{ kind: 'Widget.' }, "the kind Widget. differs from its CRD's only in spelling: write Widget"],
    [{ apiVersion: 'Example.com/v1' }, "the group Example.com differs from its CRD's only in case: write example.com"],
  ])('refuses an object with %j', async (typo, cause) => {
    const here = workspace({ 'stored.yaml': documents({ ...widget('red', { size: 70 }), ...typo }) });
    expect(await here.run([...CHECK, 'stored.yaml'])).toMatchObject(refusal(`stored.yaml:1: ${cause}`));
  });

  test('that still hold a dropped field show that it returns with another type', async () => {
    const retyped = documents(widgetCrd({ size: { type: 'integer', maximum: 100 }, color: { type: 'integer' } }));
    const { code, found } = await workspace({ 'new.yaml': retyped }).check([
      'dropped.yaml',
      'new.yaml',
      '--objects',
      'large.yaml',
    ]);
    expect([code, found]).toEqual([0, ['field-returned .spec.color', 'field-added .spec.color']]);
  });
});

test('the fingerprint of an offline check, committed with the change, approves it and no other', async () => {
  const here = workspace();
  const [{ fingerprint }] = (await here.check(['old.yaml', 'dropped.yaml'])).verdicts;
  const approved = (text) => {
    const crd = load(text);
    return dump({ ...crd, metadata: { ...crd.metadata, annotations: { 'crd-guard.dev/approve': fingerprint } } });
  };
  const outcome = (text) => here.check(['old.yaml', '-'], { input: approved(text) });
  expect(await outcome(WIDGETS.dropped)).toMatchObject({ code: 0, verdicts: [{ approved: true }] });
  expect(await outcome(WIDGETS.tight)).toMatchObject({ code: 1 });
});

describe('--config', () => {
  test('sets the mode for a CRD', async () => {
    const here = workspace({ 'guard.yaml': 'crds:\n  - match: "*.example.com"\n    mode: warn\n' });
    const report = await here.check(['old.yaml', 'dropped.yaml', '--config', 'guard.yaml']);
    expect(report).toMatchObject({ code: 0, verdicts: [{ mode: 'warn' }] });
  });

  test.each([
    ['check', 'old.yaml', 'safe.yaml'],
    ['validate', 'old.yaml', 'small.yaml'],
    ['lint', '.'],
    ['impact', 'widgets.example.com'],
    ['history', 'shop'],
    ['delete', 'old.yaml'],
  ])('that is broken stops %s with its file and line', async (...args) => {
    const result = await workspace({ 'guard.yaml': '# Ours\nmode: lax\n' }).run([...args, '--config', 'guard.yaml']);
    expect(result).toMatchObject({ code: 2, stdout: '', stderr: expect.stringMatching(/guard\.yaml:2: .*enforce/) });
  });

  test('that is missing is an error', async () => {
    expect(await workspace().run(['check', 'old.yaml', 'safe.yaml', '--config', 'absent.yaml'])).toMatchObject(
      refusal('absent.yaml: cannot read the configuration: no such file or folder'),
    );
  });
});
