import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parseConfig } from '../../../analyzer/review/config.ts';
import { policyFor } from '../../../analyzer/review/policy.ts';

test('the example sets a mode and rules for each CRD', () => {
  const policy = parseConfig(readFileSync('examples/config.yaml'), 'config.yaml');
  expect(policyFor(policy, 'a.sandbox.example.com').mode).toBe('warn');
  expect(policyFor(policy, 'widgets.example.com')).toEqual({
    mode: 'enforce',
    rules: { 'default-changed': { severity: 'dangerous' }, 'subresource-removed': { severity: 'warning' } },
  });
});

test.each(['', '# nothing yet\n', '---\nrules:\ncrds:\n'])('%j is the default policy', (text) => {
  expect(parseConfig(text, 'c.yaml')).toEqual({ mode: 'enforce', rules: {}, crds: [] });
});

test.each([
  ['backups: { mode: off }', { mode: 'off', retentionMs: 7 * 86_400_000, maxBytes: 2 ** 26, maxTotalBytes: 2 ** 28 }],
  ['backups: { mode: required, retention: 1d12h }', { mode: 'required', retentionMs: 36 * 3_600_000 }],
  [
    'backups: { maxSize: 1.5Mi, maxTotalSize: 2G }',
    { mode: 'best-effort', maxBytes: 1.5 * 2 ** 20, maxTotalBytes: 2e9 },
  ],
  ['backups: { maxSize: 4096, maxTotalSize: 64 MiB }', { maxBytes: 4096, maxTotalBytes: 2 ** 26 }],
])('%j sets the backups', (text, backups) => {
  expect(parseConfig(text, 'c.yaml').backups).toMatchObject(backups);
});

test.each([
  ['backups:\n  mode: on', 'c.yaml:2: backups.mode must be one of best-effort, required, off'],
  ['backups:\n  retention: 7', 'c.yaml:2: backups.retention must be a duration such as 12h or 30d'],
  ['backups:\n  maxSize: 64m', 'c.yaml:2: backups.maxSize must be a size such as'],
  ['backups:\n  maxTotalSize: 0', 'c.yaml:2: backups.maxTotalSize must be a size such as'],
  ['store: folder', 'c.yaml:1: store must be one of secrets, configmaps'],
  ['\nmode: lax', 'c.yaml:2: mode must be one of strict, enforce, evidence, warn, not "lax"'],
  ['mode: warn\nrule: {}', 'c.yaml:2: the configuration has an unknown key "rule": it takes mode, rules, crds'],
  ['rules:\n  field-gone: {severity: safe}', 'c.yaml:2: there is no rule "field-gone"'],
  ['rules:\n  field-removed:\n    severity: fatal', 'c.yaml:3: rules.field-removed.severity must be one of'],
  ['crds:\n  - match: a\n  - mode: warn', 'c.yaml:3: crds.1 needs "match"'],
  ['crds: {}', 'c.yaml:1: crds must be a list'],
  ['- mode', 'c.yaml:1: the configuration must be a mapping'],
  ['mode: warn\n---\nmode: strict', 'one YAML document, not 2'],
  ['mode: warn\ncrds: [', /c\.yaml:\d/],
])('%j is refused with the file, line and cause', (text, message) => {
  expect(() => parseConfig(text, 'c.yaml')).toThrow(message);
});
