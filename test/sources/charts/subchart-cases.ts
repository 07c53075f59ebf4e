import { chartFiles, crdYaml, under } from '../stand-ins/content.ts';

/** A chart whose one CRD is named after it, with unpacked subcharts. */
export function tree(name, { dependencies, ...metadata } = {}, subcharts = {}) {
  const declared = dependencies && { dependencies: dependencies.map((entry) => ({ version: '1.x', ...entry })) };
  const inside = Object.entries(subcharts).map(([folder, files]) => under(`charts/${folder}`, files));
  return chartFiles(name, { ...metadata, ...declared }, Object.assign({ 'crds/crd.yaml': crdYaml(name) }, ...inside));
}

const withSub = (dependencies, values?, subValues?) =>
  tree('top', { dependencies, values }, { sub: tree('sub', { values: subValues }) });
const conditional = [{ name: 'sub', condition: 'sub.enabled' }];
const tagged = [{ name: 'sub', tags: ['a', 'b'] }];
const aliased = ['one', 'two'].map((alias) => ({ name: 'sub', alias, condition: `${alias}.enabled` }));
const nested = (leaf, values?) =>
  tree(
    'top',
    { dependencies: conditional },
    { sub: tree('sub', { dependencies: [{ name: 'leaf', ...leaf }], values }, { leaf: tree('leaf') }) },
  );
const [on, off] = [{ enabled: true }, { enabled: false }];

/** A name, the chart, the user's values, and the CRDs that are installed. Helm is asked about these too. */
export const CASES = [
  ['an undeclared subchart', withSub(undefined), {}, 'sub top'],
  ['a condition with no value', withSub(conditional), {}, 'sub top'],
  ['a false default', withSub(conditional, { sub: off }), {}, 'top'],
  ["the subchart's own false default", withSub(conditional, {}, off), {}, 'top'],
  ['a default that the user overrides', withSub(conditional, { sub: off }), { sub: on }, 'sub top'],
  ['a default beside what the user sets', withSub(conditional, { sub: off }), { sub: { replicas: 2 } }, 'top'],
  ['a default that null removes', withSub(conditional, { sub: off }), { sub: { enabled: null } }, 'sub top'],
  ['a condition that is not a boolean', withSub(conditional), { sub: { enabled: 'false' } }, 'sub top'],
  ['a second condition', withSub([{ name: 'sub', condition: 'a.b,global.c' }]), { global: { c: false } }, 'top'],
  ['a false tag', withSub(tagged, { tags: { a: false } }), {}, 'top'],
  ['a true tag beside a false one', withSub(tagged, { tags: { a: false } }), { tags: { b: true } }, 'sub top'],
  [
    'a condition against a tag',
    withSub([{ ...tagged[0], ...conditional[0] }]),
    { tags: { a: false }, sub: on },
    'sub top',
  ],
  ['one of two aliases', withSub(aliased), { one: off }, 'sub top'],
  ['both aliases off', withSub(aliased, {}, off), { sub: on }, 'top'],
  ['a nested condition', nested({ condition: 'leaf.enabled' }), { sub: { leaf: off } }, 'sub top'],
  ['a nested condition set at the wrong level', nested({ condition: 'leaf.enabled' }), { leaf: off }, 'leaf sub top'],
  [
    'a nested global',
    nested({ condition: 'global.leaf' }, { global: { leaf: true } }),
    { global: { leaf: false } },
    'sub top',
  ],
  ['a nested tag', nested({ tags: ['a'] }), { tags: { a: false } }, 'sub top'],
  ['what is under a disabled subchart', nested({}), { sub: off }, 'top'],
];
