import fc from 'fast-check';
import { expect, test } from 'vitest';
import { renderBundleDenial } from '../../../analyzer/report/bundle-denial.ts';
import { renderDenial, renderWarnings } from '../../../analyzer/report/denial.ts';
import { renderMarkdown } from '../../../analyzer/report/markdown.ts';
import { renderText } from '../../../analyzer/report/text.ts';
import { RULES } from '../../../analyzer/rules/catalog.ts';
import { renderReport } from '../../../cli/check/formats.ts';

const shapes = fc.record({
  crds: fc.constantFrom(1, 2, 3, 5, 9, 17, 60, 500),
  findings: fc.constantFrom(0, 1, 6, 10, 11, 80, 2000),
  rules: fc.shuffledSubarray([...RULES], { minLength: 1 }),
  hurtEvery: fc.constantFrom(1, 7, 400, Infinity),
  deniedEvery: fc.constantFrom(1, 2, 50),
  notes: fc.constantFrom(0, 1, 30),
  padding: fc.constantFrom('', ' word'.repeat(60), 'x'.repeat(2000), '\n'.repeat(40)),
});

function findingOf(index, crd, { rules, hurtEvery, padding }) {
  const { id, severity } = rules[index % rules.length];
  const place = { crd, rule: id, version: `v${index % 3}`, path: `.spec.f${index}${padding}` };
  if ((index + 1) % hurtEvery !== 0)
    return { ...place, severity, message: `PLAIN${index}${padding}`, offending: padding };
  return { ...place, severity: 'dangerous', evidence: 'hurt', message: `HURT${index}${padding}` };
}

function releaseOf(shape) {
  const notesOn = (crd) => Array.from({ length: shape.notes }, (_, index) => `${index} on ${crd}${shape.padding}`);
  const verdicts = Array.from({ length: shape.crds }, (_, index) => {
    const crd = `things${index}.example.com`;
    const allowed = index % shape.deniedEvery !== 0;
    const approve = {
      fingerprint: 'f',
      specHash: 's',
      override: 'approve',
      conditionalOverride: 'approve if unharmed',
    };
    return { crd, allowed, mode: 'enforce', findings: [], notes: notesOn(crd).slice(0, 2), ...(!allowed && approve) };
  });
  for (let index = 0; index < shape.findings; index++) {
    const verdict = verdicts[index % shape.crds];
    const finding = findingOf(index, verdict.crd, shape);
    verdict.findings.push({ ...finding, blocking: !verdict.allowed && finding.severity === 'dangerous' });
  }
  return { verdicts, notes: notesOn('all').map((message) => ({ crd: verdicts[0].crd, message })) };
}

const forAnyRelease = (check) =>
  fc.assert(
    fc.property(shapes, (shape) => void check(releaseOf(shape))),
    { seed: 1, numRuns: 40 },
  );

test('what check prints is under 110 lines, and no line of text is absurdly long', () => {
  forAnyRelease(({ verdicts, notes }) => {
    const report = { reviews: verdicts.map((verdict) => ({ verdict })), notes };
    const [text, markdown] = ['text', 'markdown'].map((format) => renderReport(report, format, {}));
    expect(text.split('\n').length).toBeLessThan(110);
    expect(Math.max(...text.split('\n').map(({ length }) => length))).toBeLessThan(700);
    expect(markdown.split('\n').length).toBeLessThan(110);
    expect(Buffer.byteLength(markdown)).toBeLessThan(65_536);
  });
});

test('a report counts each finding that it leaves out, and leaves out those that hurt last', () => {
  forAnyRelease(({ verdicts }) => {
    const all = verdicts.flatMap(({ findings }) => findings).filter(({ severity }) => severity !== 'safe');
    for (const report of [renderText(verdicts), renderMarkdown(verdicts)]) {
      const [hurt, plain] = [/HURT\d/g, /PLAIN\d/g].map((mark) => report.match(mark)?.length ?? 0);
      expect(hurt + plain + Number(/Left out: (\d+) finding/.exec(report)?.[1] ?? 0)).toBe(all.length);
      if (plain > 0) expect(hurt).toBe(all.filter(({ evidence }) => evidence === 'hurt').length);
    }
  });
});

test('denials and warnings keep within their limits', () => {
  forAnyRelease(({ verdicts }) => {
    expect(renderBundleDenial(verdicts).length).toBeLessThanOrEqual(3072);
    for (const limit of [400, 1024, 4096]) {
      const denial = renderDenial(verdicts[0], limit);
      expect(denial.length).toBeLessThanOrEqual(limit);
      expect(denial).toMatch(/anyway: approve$/);
    }
    const warnings = renderWarnings(verdicts[0]);
    expect(warnings.filter(({ length }) => length > 256)).toEqual([]);
    expect(warnings.join('').length).toBeLessThanOrEqual(4096);
  });
});
