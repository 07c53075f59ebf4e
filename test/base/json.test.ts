import fc from 'fast-check';
import { expect, test } from 'vitest';
import { canonicalJson, getOwn, jsonEqual, parseJson, setOwn, stringifyJson } from '../../base/json.ts';

test.each([
  ['9007199254740991', 9007199254740991],
  ['9007199254740993', 9007199254740993n],
  ['9223372036854775807', 9223372036854775807n],
  ['-9223372036854775808', -9223372036854775808n],
  ['9223372036854775808', 2 ** 63],
  ['1e19', 1e19],
  ['"9007199254740993"', '9007199254740993'],
])('%s is read as the API server holds it', (text, value) => {
  expect(parseJson(`{"a":[${text}],"b":"\\" 9007199254740993"}`)).toEqual({ a: [value], b: '" 9007199254740993' });
});

test('any document with 64-bit integers survives a round trip', () => {
  const large = fc.bigInt({ min: 2n ** 53n, max: 2n ** 63n - 1n });
  const document = fc.dictionary(fc.string(), fc.oneof(large, fc.string(), fc.integer(), fc.array(large)));
  fc.assert(
    fc.property(document, (value) => jsonEqual(parseJson(stringifyJson(value)), value)),
    { seed: 1 },
  );
});

test('names that objects inherit are ordinary keys', () => {
  const record = {};
  expect(getOwn(record, 'constructor')).toBeUndefined();
  setOwn(record, '__proto__', 1);
  expect(JSON.stringify(record)).toBe('{"__proto__":1}');
  expect(jsonEqual(record, {})).toBe(false);
});

test('canonical text ignores key order and absent members', () => {
  expect(canonicalJson({ b: [1n, null], c: undefined, a: 'x' })).toBe('{"a":"x","b":[1,null]}');
});

test('a difference that is known is not looked for again, and equal parts stay equal', () => {
  let reads = 0;
  const counted = {
    get size() {
      return ++reads;
    },
  };
  const [a, b, known] = [{ same: [1], inner: { counted } }, { same: [1], inner: { counted: { size: 0 } } }, new Map()];
  expect([jsonEqual(a, b, known), jsonEqual(a.inner, b.inner, known), reads]).toEqual([false, false, 1]);
  expect([jsonEqual(a.same, b.same, known), jsonEqual(a.inner, { counted }, known)]).toEqual([true, true]);
});
