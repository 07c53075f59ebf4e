import { describe, expect, test } from 'vitest';
import { encodeJournal } from '../../../records/journal/format.ts';
import {
  MAX_ENTRIES,
  MAX_ENTRIES_PER_CRD,
  MAX_JOURNAL_BYTES,
  retained,
  withEntry,
} from '../../../records/journal/retention.ts';

const at = (second) => new Date(second * 1000).toISOString();
const update = (crd, second, fields = {}) => ({
  time: at(second),
  crd,
  uid: crd,
  operation: 'update',
  user: 'jo',
  allowed: true,
  verdict: 'allowed',
  from: 'old',
  to: 'new',
  findings: [],
  ...fields,
});
const denial = (crd, second, fields = {}) => update(crd, second, { allowed: false, verdict: 'denied', ...fields });
const many = (length, make) => Array.from({ length }, (_, index) => make(index));
const journalOf = (...entries) => entries.reduce((journal, entry) => withEntry(journal, entry), []);
const longest = (text) => text.repeat(200);
const WORDY = many(3, () => ({
  rule: 'field-removed',
  severity: 'dangerous',
  path: longest('p'),
  message: longest('m'),
}));

describe('a retry', () => {
  test('counts in the entry that it repeats, though two tools take turns', () => {
    const turns = many(6, (second) => denial('a', second, { user: second % 2 ? 'flux' : 'argo' }));
    expect(journalOf(...turns)).toMatchObject([
      { user: 'argo', count: 3, firstTime: at(0), time: at(4) },
      { user: 'flux', count: 3, firstTime: at(1), time: at(5) },
    ]);
  });

  test('is a new change once the spec has been replaced, or for a new CRD of the name', () => {
    const entries = [update('a', 1), update('a', 2, { from: 'new', to: 'old' }), update('a', 3)];
    entries.push(update('a', 4, { uid: 'again' }));
    expect(journalOf(...entries)).toEqual(entries);
  });
});

test('an entry that is written late takes its place in time', () => {
  expect(journalOf(update('a', 1), update('b', 3), update('c', 2)).map(({ crd }) => crd)).toEqual(['a', 'c', 'b']);
});

test.each([
  ['one CRD that keeps changing', (index) => update('noisy', 1 + index, { from: `${index}`, findings: WORDY })],
  ['many CRDs that do', (index) => update(`noisy${index % 40}`, 1 + index, { from: `${index}`, findings: WORDY })],
  ['denials of the same CRDs', (index) => denial(`crd${index % 100}`, 1 + index, { to: `${index}`, findings: WORDY })],
  ['denials of other CRDs', (index) => denial(`other${index}`, 1 + index)],
  ['a caBundle that keeps changing', (index) => update('crd0', 1 + index, { from: 'new', user: `${index}` })],
])('a release of 100 CRDs outlasts %s, within the bounds', (_what, noise) => {
  const release = many(100, (index) => update(`crd${index}`, 0, { findings: WORDY }));
  const kept = retained([...release, ...many(3000, noise)], 0);
  expect(kept.slice(0, 100)).toEqual(release);
  expect(kept.at(-1)).toEqual(noise(2999));
  expect(kept.length).toBeLessThanOrEqual(MAX_ENTRIES);
  expect(Buffer.byteLength(encodeJournal(kept))).toBeLessThanOrEqual(MAX_JOURNAL_BYTES);
});

test("only a CRD's latest updates are kept", () => {
  const updates = many(2 * MAX_ENTRIES_PER_CRD, (index) => update('a', index, { from: `${index}` }));
  expect(retained(updates, 0)).toEqual(updates.slice(-MAX_ENTRIES_PER_CRD));
});

test('past the revert window, the oldest entry goes first', () => {
  const denials = many(MAX_ENTRIES, (index) => denial(`crd${index}`, 10 + index));
  expect(retained([update('a', 1), ...denials], 5000)).toEqual(denials);
});
