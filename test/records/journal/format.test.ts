import { readFileSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { decodeJournal, encodeJournal } from '../../../records/journal/format.ts';

const SAMPLE = readFileSync(new URL('../../fixtures/journal-format-1.json', import.meta.url), 'utf8');
const [sound] = JSON.parse(SAMPLE).entries;

test('a journal of format 1 opens, and is written back the same', () => {
  const onDamage = vi.fn();
  expect(JSON.parse(encodeJournal(decodeJournal(SAMPLE, onDamage)))).toEqual(JSON.parse(SAMPLE));
  expect(decodeJournal(undefined, onDamage)).toEqual([]);
  expect(onDamage).not.toHaveBeenCalled();
});

test.each(['', '{', '[]', '{"format":1}', '{"format":1,"entries":{}}'])('%j is damaged, and empty', (text) => {
  const onDamage = vi.fn();
  expect(decodeJournal(text, onDamage)).toEqual([]);
  expect(onDamage).toHaveBeenCalled();
});

test.each([
  { time: 'soon' },
  { from: 7 },
  { to: {} },
  { allowed: 'yes' },
  { count: '2' },
  { backup: 'id' },
  { findings: [null] },
])('an entry with %j is left out, and the others are kept', (damage) => {
  const onDamage = vi.fn();
  expect(decodeJournal(encodeJournal([{ ...sound, ...damage }, sound]), onDamage)).toEqual([sound]);
  expect(onDamage).toHaveBeenCalled();
});

test('a later format is refused', () => {
  expect(() => decodeJournal('{"format":2,"entries":[]}')).toThrow('written by a later crd-guard');
});
