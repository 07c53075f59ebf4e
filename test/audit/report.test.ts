import { expect, test } from 'vitest';
import { worstFirst } from '../../audit/finding.ts';
import { renderAuditMarkdown } from '../../audit/report/markdown.ts';
import { renderAuditText } from '../../audit/report/text.ts';
import { audit, finding } from './sample.ts';

const PLAIN = { strict: false, color: false };
const HOSTILE = 'a|b\n\u001b[2J<img src=x> [link](https://example.com) @all';
const hostile = audit([finding({ message: HOSTILE, fix: HOSTILE, path: HOSTILE })], {
  unchecked: [{ crd: 'gadgets.example.com', reason: HOSTILE }],
  notes: [HOSTILE],
});

test('names from the cluster stay on their line of text', () => {
  const lineCount = (report) => renderAuditText(report, PLAIN).split('\n').length;
  expect(renderAuditText(hostile, PLAIN)).not.toContain('\u001b');
  expect(lineCount(hostile)).toBe(
    lineCount(audit([finding()], { unchecked: [{ crd: 'a', reason: 'b' }], notes: ['c'] })),
  );
});

test('names from the cluster are no markup', () => {
  const markdown = renderAuditMarkdown(hostile, PLAIN);
  expect(markdown).not.toMatch(/<img|\[link|@all|a\|b|https:\//);
  expect(markdown.match(/^\| dangerous .*/m)[0].split(' | ')).toHaveLength(6);
});

test('versions that share a finding are shown as one, and a safe finding is not shown', () => {
  const text = renderAuditText(
    audit([finding(), finding({ version: 'v2' }), finding({ severity: 'safe', path: '.x' })]),
    PLAIN,
  );
  expect(text).toMatch(/^Unhealthy: 1 dangerous finding, among/);
  expect(text.match(/object-invalid.*/g)).toEqual(['object-invalid  v1,v2 .spec.size']);
});

test('objects that are stuck terminating come before any other finding', () => {
  const stuck = finding({ rule: 'object-frozen', crd: 'z.example.com', terminating: 1 });
  const others = [
    finding({ rule: 'conversion-broken' }),
    finding({ rule: 'object-frozen' }),
    finding({ severity: 'warning' }),
  ];
  expect([...others.toReversed(), stuck].toSorted(worstFirst)).toEqual([stuck, ...others]);
});

test('Markdown fits a comment, and counts the rows that do not', () => {
  const many = Array.from({ length: 1000 }, (_, at) => finding({ path: `.spec.f${at}` }));
  const markdown = renderAuditMarkdown(audit(many, { notes: ['a note'] }), PLAIN);
  expect(Buffer.byteLength(markdown)).toBeLessThanOrEqual(65_000);
  expect(markdown).toContain(`And ${1000 - markdown.match(/^\| dangerous/gm).length} more`);
});
