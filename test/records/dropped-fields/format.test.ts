import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import {
  decodeRecord,
  encodeRecord,
  MAX_FIELDS_PER_CRD,
  MAX_RECORD_BYTES,
  withFields,
} from '../../../records/dropped-fields/format.ts';

const SAMPLE = readFileSync(new URL('../../fixtures/dropped-fields-format-1.json', import.meta.url), 'utf8');
const field = (path, type = 'string') => ({ version: 'v1', path, type });
const entry = (crd, fields, uid = crd) => ({ crd, uid, fields });

test('a record of format 1 opens, and is written back the same', () => {
  const entries = decodeRecord(SAMPLE);
  expect(entries).toMatchObject([{ fields: [field('.spec.ports', 'array'), field('.spec.ports[]', 'int-or-string')] }]);
  expect(JSON.parse(encodeRecord(entries))).toEqual(JSON.parse(SAMPLE));
});

test.each([undefined, '{', '[]', '{"format":1,"crds":[{"crd":"a","uid":"b","fields":[1]}]}'])(
  '%s is an empty record',
  (text) => {
    expect(decodeRecord(text)).toEqual([]);
  },
);

test('a later format is refused', () => {
  expect(() => decodeRecord('{"format":2}')).toThrow('written by a later crd-guard');
});

test('a field is kept once for each type, and not for a new CRD of the same name', () => {
  const twice = withFields([entry('a', [field('.f'), field('.g')])], entry('a', [field('.f', 'integer'), field('.g')]));
  expect(twice).toEqual([entry('a', [field('.f', 'integer'), field('.g'), field('.f')])]);
  expect(withFields(twice, entry('a', [field('.h')], 'new'))).toEqual([entry('a', [field('.h')], 'new')]);
});

test('the oldest fields and CRDs make room', () => {
  const many = Array.from({ length: 2 * MAX_FIELDS_PER_CRD }, (_, index) => field(`.spec.f${index}`));
  let entries = [];
  for (let index = 0; index < 30; index++) entries = withFields(entries, entry(`crd${index}`, many));
  expect(encodeRecord(entries).length).toBeLessThanOrEqual(MAX_RECORD_BYTES);
  expect(entries.slice(0, 2)).toEqual(['crd29', 'crd28'].map((crd) => entry(crd, many.slice(0, MAX_FIELDS_PER_CRD))));
});
