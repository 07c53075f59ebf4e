import { expect, test } from 'vitest';
import { FailureGroups, MAX_FAILURE_GROUPS } from '../../audit/objects/failure-groups.ts';
import { planLists } from '../../audit/objects/version-lists.ts';
import { objectFaults } from '../../audit/rules/object-faults.ts';
import { crdsOfGroup, SIZE, widget, widgetCrd } from '../harness/widgets.ts';

const SMALL = { type: 'integer', maximum: 10 };

function judged(crd, objects) {
  const groups = new FailureGroups(crd);
  for (const object of objects) groups.judge(object, planLists(crd)[0]);
  return { faults: objectFaults(crd, groups.groups()), unchecked: groups.unchecked() };
}

const { versioned } = crdsOfGroup('example.com');
const stored = (crd, ...storedVersions) => ({ ...crd, status: { storedVersions } });
const WEBHOOK = { conversion: { strategy: 'Webhook' } };

test.each([
  ['one encoding', stored(versioned({ v1: { size: SMALL }, v2: SIZE }), 'v2'), ['v2']],
  ['two encodings that are alike', stored(versioned({ v1: SIZE, v2: SIZE }), 'v1', 'v2'), ['v2']],
  ['two encodings that differ', stored(versioned({ v1: { size: SMALL }, v2: SIZE }), 'v1', 'v2'), ['v2', 'v1']],
  ['a conversion webhook', stored(versioned({ v1: SIZE, v2: SIZE }, WEBHOOK), 'v2'), ['v2', 'v1']],
])('a CRD with %s is listed as often as it must be, and judged in every version', (_what, crd, listed) => {
  const lists = planLists(crd);
  expect(lists.map(({ listedIn }) => listedIn)).toEqual(listed);
  expect(lists.flatMap(({ groups }) => groups.flat().map(({ name }) => name))).toEqual(['v2', 'v1']);
});

test('a finding counts each object once, and keeps only the first hundred names', () => {
  const objects = Array.from({ length: 250 }, (_, at) => widget(`w${at}`, { sizes: [11, 12] }));
  const [{ affected, message }, ...others] = judged(
    widgetCrd({ sizes: { type: 'array', items: SMALL } }),
    objects,
  ).faults;
  expect([affected.count, affected.names.length, others]).toEqual([250, 100, []]);
  expect(message).toContain('default/w4 and 245 more');
});

test('causes past the limit share one finding, so that no object is left out', () => {
  const names = Array.from({ length: MAX_FAILURE_GROUPS + 7 }, (_, at) => `f${at}`);
  const crd = widgetCrd(Object.fromEntries(names.map((name) => [name, SMALL])));
  const { faults } = judged(
    crd,
    names.map((name) => widget(name, { [name]: 11 })),
  );
  expect(faults).toHaveLength(MAX_FAILURE_GROUPS + 1);
  expect(faults.at(-1)).toMatchObject({ rule: 'object-invalid', affected: { count: 7 } });
});

test('an object that the model cannot judge is unchecked', () => {
  const crd = widgetCrd(SIZE, { spec: { 'x-kubernetes-validations': [{ rule: 'self.size.isFromALaterRelease()' }] } });
  expect(judged(crd, [widget('red', { size: 1 })])).toEqual({
    faults: [],
    unchecked: [expect.stringContaining('1 object (default/red) could not be judged')],
  });
});
