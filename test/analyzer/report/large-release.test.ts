import { describe, expect, test } from 'vitest';
import { renderBundleDenial } from '../../../analyzer/report/bundle-denial.ts';
import { renderDenial, renderWarnings } from '../../../analyzer/report/denial.ts';
import { renderJson } from '../../../analyzer/report/json.ts';
import { renderMarkdown } from '../../../analyzer/report/markdown.ts';
import { renderText } from '../../../analyzer/report/text.ts';
import { widget } from '../../harness/widgets.ts';
import { multiVersion, reviewed, STRING } from '../review/scenario.ts';

const fields = Object.fromEntries(Array.from({ length: 40 }, (_, index) => [`f${index}`, STRING]));
const groups = Array.from({ length: 17 }, (_, index) => `g${index}.test`);

/** A new storage version that lacks every field, with no conversion. */
function upgrade(group, options) {
  const versions = [
    ['v1', fields],
    ['v2', {}, { storage: true }],
  ];
  return reviewed(multiVersion([['v1', fields]], { group }), multiVersion(versions, { group }), options);
}

const release = await Promise.all(groups.map((group) => upgrade(group)));
const objects = [{ ...widget('red', { f39: 'x' }), apiVersion: 'z.test/v1' }];
const harmful = [...release, await upgrade('z.test', { objects })];

describe.each([
  ['text', renderText],
  ['Markdown', renderMarkdown],
])('the %s report on a release of 17 CRDs', (_format, render) => {
  const report = render(release);

  test('has a row for each CRD with its hashes, before any finding', () => {
    const table = report.slice(0, report.indexOf('New version'));
    for (const { crd, specHash, fingerprint } of release) {
      expect(table).toMatch(new RegExp(`${crd}.*denied.*${specHash}.*${fingerprint}`));
    }
  });

  test('names the cause once, with what to do', () => {
    expect(report.match(/New version v2 differs from the stored one, with no conversion.*/g)).toEqual([
      expect.stringMatching(/: \d{3} dangerous changes.* in 17 CRDs/),
    ]);
    expect(report).toContain('one schema or a conversion webhook');
  });

  test('takes its samples from different CRDs', () => {
    expect(new Set(report.match(/widgets\.g\d+(?=.*erases what)/g)).size).toBe(5);
  });

  test('says what it left out, which the verbose report has', () => {
    expect(report).toMatch(/Left out: \d{3} findings\..*--verbose/);
    expect(report).not.toContain('.spec.f39');
    expect(render(release.slice(0, 4), { verbose: true }).match(/\.spec\.f39\b.*erases what v1/g)).toHaveLength(4);
  });

  test('leads to one decision', () => {
    expect(report).toMatch(/all 17 CRDs if nothing is hurt.*crd-guard approve INPUT/);
    expect(render(release.slice(0, 2))).toContain('To approve both CRDs if nothing is hurt');
    expect(report).toContain('crd-guard approve INPUT --output patch');
    expect(report.match(/kubectl annotate/g)).toHaveLength(1);
    expect(report).not.toContain('--accept-harm');
    expect(render(harmful)).toContain('crd-guard approve INPUT --accept-harm');
  });

  test('has no way forward if the caller words its own', () => {
    for (const verdicts of [release, release.slice(0, 1)]) {
      const bare = render(verdicts, { wayForward: false });
      expect(bare).not.toMatch(new RegExp(`approve|${release[0].specHash}|${release[0].fingerprint}`));
    }
  });

  test('gives both commands for each of a few CRDs, the conditional one first', () => {
    const few = release.slice(0, 2);
    const commands = render(few).match(/kubectl annotate.*--overwrite/g);
    expect(commands).toEqual(few.flatMap(({ conditionalOverride, override }) => [conditionalOverride, override]));
  });

  test('names the one object that is hurt', () => {
    expect(render(harmful)).toMatch(/widgets\.z\.test.*\.spec\.f39[^]{0,120}default\/red/);
  });

  test('says a note that the CRDs share once', () => {
    const noted = render(release.map((verdict) => ({ ...verdict, notes: ['from another channel'] })));
    expect(noted.match(/.*from another channel/g)).toEqual([expect.stringContaining('and 15 more')]);
    expect(noted).toMatch(/and 15 more.*a migration will be due \(crd-guard migrate CRD\)/);
  });
});

test('the JSON report has every finding', () => {
  expect(JSON.parse(renderJson(release, [])).findings).toHaveLength(release.flatMap(({ findings }) => findings).length);
});

test("a bundle's denial has a few lines for each cause, and no way forward", () => {
  expect(renderBundleDenial(harmful).split('\n')).toEqual([
    expect.stringMatching(/^18 CRDs are denied: widgets.z.test, .* and 8 more$/),
    expect.stringMatching(/^ {2}New version v2 .* in 18 CRDs\. Give the versions/),
    expect.stringMatching(/^ {2}widgets.z.test: v2 .spec.f39: .*default\/red/),
    expect.stringMatching(/^ {2}and \d+ more$/),
    expect.stringMatching(/^ {2}Another version becomes the storage version: 18 dangerous changes in 18 CRDs/),
    expect.stringMatching(/^Note on .* a migration will be due/),
  ]);
});

test.each([
  ['dangerous', {}],
  ['cleared by evidence', { objects: [], mode: 'evidence' }],
  ['set to safe', { policy: { rules: { 'storage-version-changed': { severity: 'safe' } } } }],
])('a storage move that is %s says once that a migration will be due', async (_how, options) => {
  const crd = (storage) => multiVersion(['v1', 'v2'].map((name) => [name, {}, { storage: name === storage }]));
  const verdict = await reviewed(crd('v1'), crd('v2'), options);
  const fromWebhook = verdict.allowed ? renderWarnings(verdict).join('\n') : renderDenial(verdict);
  for (const report of [renderText([verdict]), renderMarkdown([verdict]), renderJson([verdict], []), fromWebhook]) {
    expect(report.match(/a migration will be due \(crd-guard migrate widgets.example.com\)/g)).toHaveLength(1);
  }
});
