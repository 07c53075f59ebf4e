import fc from 'fast-check';
import { expect, test } from 'vitest';
import { keptBy } from '../../../analyzer/model/whole-object.ts';
import { dropsBy, missingFields, pathsOf } from '../../../install/restore/drops.ts';
import { findLosses, withValues } from '../../../install/restore/lost-values.ts';
import { widget, widgetCrd } from '../../harness/widgets.ts';

const ANY = { 'x-kubernetes-preserve-unknown-fields': true };
const object = (properties, more = {}) => ({ type: 'object', properties, ...more });
const list = (items, more = {}) => ({ type: 'array', items, ...more });
const keyedBy = (...keys) => ({ 'x-kubernetes-list-type': 'map', 'x-kubernetes-list-map-keys': keys });

/** `x` is the field that is dropped. */
const SHAPES = {
  plain: (x) => object({ k: ANY, ...x }),
  nested: (x) => object({ inner: object({ k: ANY, ...x }) }),
  map: (x) => ({ type: 'object', additionalProperties: object({ k: ANY, ...x }) }),
  unkeyed: (x) => list(object({ k: ANY, v: ANY, ...x })),
  keyed: (x) => list(object({ k: ANY, v: ANY, ...x }), keyedBy('k')),
  twoKeys: (x) => list(object({ k: ANY, v: ANY, ...x }), keyedBy('k', 'v')),
  keyDropped: (x) => list(object({ k: ANY, ...x }), keyedBy('x')),
  listInList: (x) => list(object({ k: ANY, v: list(object({ k: ANY, ...x })) }), keyedBy('k')),
  gainsDefault: (x) => list(object({ k: ANY, v: x.x ? ANY : { ...ANY, default: 0 }, ...x })),
};

function restored(shape, savedValue, liveValue) {
  const [before, after] = [{ x: ANY }, {}].map((x) => widgetCrd({ at: SHAPES[shape](x) }));
  const [saved, live] = [savedValue, liveValue].map((at) => widget('one', at === undefined ? {} : { at }));
  const inquiry = { saved, live, drops: dropsBy(saved, before, [after]), target: before, others: [before, after] };
  const { values, skipped } = findLosses(inquiry);
  const result = withValues(live, values);
  expect(findLosses({ ...inquiry, live: result }).values).toEqual([]);
  return [result.spec.at, ...skipped.map(({ field, reason }) => `${field} ${reason}`)];
}

// prettier-ignore
test.each([
  ['a field', 'plain', { k: 1, x: 2 }, { k: 5 }, [{ k: 5, x: 2 }]],
  ['a whole object, with its nulls', 'plain', { x: { a: null, b: [] } }, {}, [{ x: { a: null, b: [] } }]],
  ['nothing that a person removed', 'plain', { k: 1, x: 2 }, {}, [{ x: 2 }]],
  ['nothing over a new value', 'plain', { x: { a: 1, b: 2 } }, { x: { a: 1 } }, [{ x: { a: 1 } }, '.spec.at.x set-again']],
  ['a parent that held nothing else', 'nested', { inner: { x: 1 } }, undefined, [{ inner: { x: 1 } }]],
  ['no parent that a person removed', 'nested', { inner: { k: 1, x: 1 } }, {}, [{}, '.spec.at.inner no-parent']],
  ['the values of a map', 'map', { 'a.b': { x: 1 }, constructor: { x: 2 } }, { 'a.b': {}, constructor: {}, c: {} }, [{ 'a.b': { x: 1 }, constructor: { x: 2 }, c: {} }]],
  ['items by key', 'keyed', [{ k: 1, x: 1 }, { k: 2, x: 2 }], [{ k: 2, v: 9 }, { k: 3 }], [[{ k: 2, v: 9, x: 2 }, { k: 3 }], '.spec.at[0] unmatched']],
  ['items by two keys', 'twoKeys', [{ k: 1, v: 1, x: 1 }, { k: 1, v: 2, x: 2 }], [{ k: 1, v: 2 }, { k: 1, v: 1 }], [[{ k: 1, v: 2, x: 2 }, { k: 1, v: 1, x: 1 }]]],
  ['items whose key was dropped, by the rest', 'keyDropped', [{ k: 1, x: 1 }, { k: 2, x: 2 }], [{ k: 2 }, { k: 1 }], [[{ k: 2, x: 2 }, { k: 1, x: 1 }]]],
  ['twins by position, in a list that is as it was', 'unkeyed', [{ k: 1, x: 1 }, { k: 1, x: 2 }], [{ k: 1 }, { k: 1 }], [[{ k: 1, x: 1 }, { k: 1, x: 2 }]]],
  ['no twin in a list that has changed', 'unkeyed', [{ k: 1, x: 1 }, { k: 1, x: 2 }], [{ k: 1 }], [[{ k: 1 }], '.spec.at[0] unmatched', '.spec.at[1] unmatched']],
  ['no edited item without a key', 'unkeyed', [{ k: 1, x: 1 }, { k: 2 }], [{ k: 1, v: 1 }], [[{ k: 1, v: 1 }], '.spec.at[0] unmatched']],
  ['an item that only gained a default', 'gainsDefault', [{ k: 1, x: 1 }], [{ k: 1, v: 0 }], [[{ k: 1, v: 0, x: 1 }]]],
  ['a list inside a list', 'listInList', [{ k: 1, v: [{ k: 1, x: 1 }] }], [{ k: 0 }, { k: 1, v: [{ k: 0 }, { k: 1 }] }], [[{ k: 0 }, { k: 1, v: [{ k: 0 }, { k: 1, x: 1 }] }]]],
])('a restore puts back %s', (_what, shape, saved, live, expected) => {
  expect(restored(shape, saved, live)).toEqual(expected);
});

test.each(['keyed', 'unkeyed'])('however a %s list is shuffled and cut, an item gets no value but its own', (shape) => {
  const items = fc.uniqueArray(
    fc.record({ k: fc.nat(20), x: fc.jsonValue({ maxDepth: 1 }).filter((x) => x !== null) }),
    { selector: ({ k }) => k },
  );
  const edits = items.chain((saved) => fc.tuple(fc.constant(saved), fc.shuffledSubarray(saved)));
  const property = fc.property(edits, ([saved, left]) => {
    const [result, ...skipped] = restored(shape, saved, [...left.map(({ k }) => ({ k })), { k: -1 }]);
    expect(result).toEqual([...left, { k: -1 }]);
    expect(skipped).toHaveLength(saved.length - left.length);
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test('a value is held back unless the CRD would keep all of it', () => {
  const crdWith = (properties) => widgetCrd(properties && { x: object(properties) });
  const [before, after, target] = [crdWith({ a: ANY, b: ANY }), widgetCrd({}), crdWith({ a: ANY })];
  const saved = widget('one', { x: { a: 1, b: 2 } });
  const inquiry = { saved, live: keptBy(after, saved), drops: dropsBy(saved, before, [after]), target, others: [] };
  expect(findLosses(inquiry)).toMatchObject({ values: [], skipped: [{ path: '.spec.x', reason: 'undeclared' }] });
});

test('with no change to go by, a field of list items is missing only if no item has it', () => {
  const saved = { a: 1, b: { c: 1 }, items: [{ d: 1, e: 1 }, { e: 2 }], emptied: [{ f: 1 }] };
  const live = { b: {}, items: [{}, { e: 2 }], emptied: [] };
  expect(pathsOf(missingFields([saved], [live]))).toEqual(['.a', '.b.c', '.items[].d']);
});
