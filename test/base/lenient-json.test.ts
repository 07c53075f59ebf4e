import { expect, test } from 'vitest';
import { arrayOf, objectOf, textOf } from '../../base/lenient-json.ts';

test.each([
  ['a', ['a', {}, []]],
  [{ a: 1 }, [undefined, { a: 1 }, []]],
  [[1], [undefined, {}, [1]]],
  ['', [undefined, {}, []]],
  [null, [undefined, {}, []]],
])('%j is read only as what it is', (value, readings) => {
  expect([textOf(value), objectOf(value), arrayOf(value)]).toEqual(readings);
});
