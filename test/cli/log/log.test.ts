import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parseSince, selectEntries } from '../../../cli/log/select.ts';
import { journalLines } from '../../../cli/log/text.ts';
import { decodeJournal } from '../../../records/journal/format.ts';

const entries = decodeJournal(readFileSync(new URL('../../fixtures/journal-format-1.json', import.meta.url), 'utf8'));
const NOW = Date.parse('2027-01-31T12:00:00Z');

test.each([
  ['90m', '2027-01-31T10:30:00Z'],
  ['7d', '2027-01-24T12:00:00Z'],
  ['1d1.5h', '2027-01-30T10:30:00Z'],
  ['2027-01-02', '2027-01-02T00:00:00Z'],
  ['2027-01-31T10:00:00+01:00', '2027-01-31T09:00:00Z'],
])('--since %s is %s', (text, time) => {
  expect(parseSince(text, NOW)).toBe(Date.parse(time));
});

test.each(['', 'd', '5', '-1h', '1w', 'yesterday', '2027-02-30', '2027-01-31T10:00:00'])(
  '--since %j is refused',
  (text) => {
    expect(() => parseSince(text, NOW)).toThrow('Write a duration such as');
  },
);

test.each([
  [{}, [0, 1, 2, 3]],
  [{ crd: 'widgets.example.com' }, [0, 1, 3]],
  [{ crd: 'widgets' }, []],
  [{ crd: 'g*' }, [2]],
  [{ denied: true }, [2, 3]],
  [{ denied: true, since: Date.parse('2027-01-31T11:15:00Z') }, [3]],
])('%j selects the entries %j', (filter, expected) => {
  expect(selectEntries(entries, filter)).toEqual(expected.map((index) => entries[index]));
});

test('each entry is a row, with its findings and its retries below', () => {
  expect(journalLines(entries.slice(1)).map((line) => line.replace(/(?<=\S) {2,}/g, ' | '))).toEqual([
    'TIME | CRD | CHANGE | VERDICT | USER',
    '2027-01-31T09:05:01Z | widgets.example.com | 70583e62cac1 -> 909c2e633849 | reverted | system:serviceaccount:ci:deployer',
    '  dangerous: v1 .spec.shape: field removed; no objects are stored [field-removed]',
    '  and 2 more',
    '2027-01-31T10:00:00Z | gadgets.example.com | b7e25c3c4fb7 -> deletion | would be denied | jo',
    expect.stringMatching(/^ {2}dangerous: deleting it would delete 1 object/),
    '  backup 20270131-100000-3fa9c2; to undo: crd-guard restore gadgets.example.com 20270131-100000-3fa9c2',
    expect.stringContaining('| denied | system:serviceaccount:kube-system:generic-garbage-collector'),
    expect.stringContaining('default/blue'),
    '  asked 14 times since 2027-01-31T11:00:00Z',
  ]);
});
