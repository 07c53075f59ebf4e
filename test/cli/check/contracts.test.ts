import { readFileSync } from 'node:fs';
import { dump, load } from 'js-yaml';
import { describe, expect, test } from 'vitest';
import { specHash } from '../../../analyzer/review/fingerprint.ts';
import { PROJECT_ROOT } from '../../control-plane/product.ts';
import { refusal, WIDGETS, workspace } from '../workspace.ts';

const [, billing] = /```yaml\n([^]*?)```/.exec(readFileSync(`${PROJECT_ROOT}docs/contracts.md`, 'utf8'));
const TIGHTEN = ['old.yaml', 'tight.yaml', '--objects', 'small.yaml'];

describe('--contracts', () => {
  test("denies what breaks the manual's contract, by its file, and notes a contract about another CRD", async () => {
    const others = [billing.replace('80', '50'), billing.replace('widgets.', 'widgest.')].join('---\n');
    const here = workspace({ 'billing.yaml': billing, 'more/others.yaml': others });
    expect(await here.check([...TIGHTEN, '--contracts', 'billing.yaml', '--contracts', 'more'])).toMatchObject({
      code: 1,
      stderr: 'note: --contracts names CRDs that are not in this check: widgest.example.com\n',
      findings: [{ rule: 'contract-broken', evidence: 'hurt', affected: { names: ['billing.yaml'] } }, {}],
    });
  });

  test.each([
    ['small.yaml', '--contracts holds no CRD (CustomResourceDefinition)'],
    [
      'bad.yaml',
      'bad.yaml:13: invalid CRD: spec.versions[0].schema.openAPIV3Schema.properties.spec.properties.size.maximum must be a number, not a string',
    ],
  ])('refuses %s', async (file, message) => {
    const here = workspace({ 'bad.yaml': billing.replace('80', 'many') });
    expect(await here.run(['check', ...TIGHTEN, '--contracts', file])).toMatchObject(refusal(message));
  });
});

describe('a conditional approval with no stored objects', () => {
  const crd = load(WIDGETS.tight);
  crd.metadata.annotations = { 'crd-guard.dev/approve-if-unharmed': specHash(crd) };

  test.each([
    [['tight.yaml'], 1, /a committed approve-if-unharmed.*--objects.*--defer-evidence/],
    [['approved.yaml'], 1, /its approve-if-unharmed.*--objects.*--defer-evidence/],
    [['approved.yaml', '--defer-evidence'], 0, /the cluster still denies/],
    [['tight.yaml', '--defer-evidence'], 1, /^$/],
    [['approved.yaml', '--defer-evidence', '--templates', 'large.yaml'], 1, /^$/],
    [['approved.yaml', '--defer-evidence', '--contracts', 'old.yaml'], 1, /^$/],
  ])('in %j exits %i', async (args, code, note) => {
    const report = await workspace({ 'approved.yaml': dump(crd) }).check(['old.yaml', ...args]);
    expect(report.code).toBe(code);
    expect(report.notes.map(({ message }) => message).join()).toMatch(note);
  });
});
