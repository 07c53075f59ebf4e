import { dump, load } from 'js-yaml';
import { describe, expect, test } from 'vitest';
import { widgetCrd } from '../../harness/widgets.ts';
import { workspace } from '../workspace.ts';

const upTo = (maximum) => ({ type: 'integer', maximum });
const ENTRY = { crd: 'widgets.example.com', rule: 'bound-tightened', reason: 'known' };

describe('--print-accept', () => {
  const odd = 'a: "b" #\\c\n\u202e?';
  const release = (maximum, inner = 100) =>
    JSON.stringify(
      widgetCrd({
        [odd]: upTo(maximum),
        limits: {
          type: 'object',
          additionalProperties: {
            type: 'object',
            maxProperties: maximum - 50,
            properties: { cpu: upTo(inner), gpu: upTo(1) },
          },
        },
      }),
    );
  const files = { 'a.json': release(100), 'b.json': release(50), 'c.json': release(51, 5) };
  const other = `- ${JSON.stringify({ ...ENTRY, path: '.spec.other' })}\n`;

  test.each([
    ['no entries and no final line break', 'mode: enforce'],
    ['entries', `accept:\n    ${other}`],
    ['entries that are not indented', `accept:\n${other}`],
  ])('can be appended to a configuration with %s, and accepts nothing more', async (_name, config) => {
    const here = workspace({ ...files, 'guard.yaml': config });
    const printed = await here.run(['check', 'a.json', 'b.json', '--config', 'guard.yaml', '--print-accept']);
    expect(printed.code).toBe(1);
    here.write({ 'guard.yaml': config + printed.stdout });
    const { allowed, findings } = await here.check(['a.json', 'c.json', '--config', 'guard.yaml']);
    const pathsWhere = (test) => findings.filter(test).map(({ path }) => path);
    expect(pathsWhere(({ accepted }) => accepted)).toEqual([`.spec.${odd}`, '.spec.limits.*']);
    expect({ allowed, blocking: pathsWhere(({ blocking }) => blocking) }).toEqual({
      allowed: false,
      blocking: ['.spec.limits.*.cpu'],
    });
  });

  test('gives a finding about the whole CRD an entry that matches no path', async () => {
    const novel = (value) => release(100).replace('"scope"', `"novel":${value},"scope"`);
    const here = workspace({ 'a.json': novel(1), 'b.json': novel(2) });
    const { stdout } = await here.run(['check', 'a.json', 'b.json', '--print-accept']);
    expect(load(stdout).accept).toMatchObject([{ rule: 'unknown-change', version: '', path: '' }]);
    here.write({ 'guard.yaml': stdout });
    expect(await here.check(['a.json', 'b.json', '--config', 'guard.yaml'])).toMatchObject({ code: 0, notes: [] });
  });

  test.each([
    [
      ['tight.yaml', '--objects', 'large.yaml'],
      1,
      /no entry for bound-tightened, as only an approval excuses harm.*red/,
    ],
    [['safe.yaml'], 0, /nothing to accept/],
    [['tight.yaml', '--output', 'json'], 2, /cannot be used with/],
  ])('prints no entry for %j, and says why', async (args, code, why) => {
    const result = await workspace().run(['check', 'old.yaml', ...args, '--print-accept']);
    expect(result).toMatchObject({ code, stdout: '', stderr: expect.stringMatching(why) });
  });
});

describe('entries that let nothing pass', () => {
  const accept = [
    ENTRY,
    { ...ENTRY, crd: 'gizmos.other.test', until: '2020-01-31' },
    { ...ENTRY, path: '.spec.colour' },
    { ...ENTRY, crd: 'widgest.example.com' },
    { ...ENTRY, crd: '*.other.test' },
    { ...ENTRY, crd: '*.other.test', rule: 'field-removed' },
    // No check has an audit's findings, so this one gets no note.
    { ...ENTRY, rule: 'object-invalid' },
  ];
  const args = ['old.yaml', 'tight.yaml', '--config', 'guard.yaml'];
  const configured = () => workspace({ 'guard.yaml': dump({ accept }) });

  test('each get a note, and an absent CRD only one', async () => {
    const { code, notes } = await configured().check(args);
    expect(code).toBe(0);
    expect(notes.map(({ crd, message }) => `${crd}: ${message}`)).toEqual([
      'gizmos.other.test: accept entry 2 (bound-tightened) expired after 2020-01-31: renew or remove it',
      expect.stringContaining('widgets.example.com: accept entry 3 (bound-tightened .spec.colour) matches no finding'),
      expect.stringMatching(/^widgest.example.com: .*which has widgets.example.com: is the name misspelt/),
      '*.other.test: named in accept, but matches no CRD of this check',
    ]);
  });

  test.each(['text', 'markdown'])('are in the %s report', async (format) => {
    const { stdout } = await configured().run(['check', ...args, '--objects', 'large.yaml', '--output', format]);
    for (const note of ['something is hurt', 'expired', 'matches no finding', 'misspelt'])
      expect(stdout).toContain(note);
  });
});
