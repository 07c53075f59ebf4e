import { under } from '../sources/stand-ins/content.ts';
import { packFiles } from './support.ts';

const sub = packFiles('sub', { values: { own: 1, enabled: true } });
const withSub = (dependency, values = {}) =>
  packFiles('top', { values, dependencies: [{ name: 'sub', ...dependency }] }, under('charts/sub', sub));
const when = (value) => withSub({ condition: 'a.b' }, { a: { b: value } });

/** A name, a pack's files, and the packs that are rendered. The real sherpack agrees with each. */
export const DEPENDENCY_CASES = [
  ['no condition', withSub({}), 'sub top'],
  ['enabled: false', withSub({ enabled: false, condition: 'wanted' }, { wanted: true }), 'top'],
  ...[true, 'no', 2, [0], { c: 0 }].map((value) => [`a condition of ${JSON.stringify(value)}`, when(value), 'sub top']),
  ...[false, null, '', 'false', '0', 0, [], {}].map((value) => [
    `a condition of ${JSON.stringify(value)}`,
    when(value),
    'top',
  ]),
  ["a condition that only the dependency's own values have", withSub({ condition: 'sub.enabled' }), 'top'],
  [
    "a condition among the schema's defaults",
    {
      ...withSub({ condition: 'wanted' }),
      'values.schema.yaml': 'properties: {wanted: {type: boolean, default: true}}',
    },
    'sub top',
  ],
  ['tags, which count for nothing', withSub({ tags: ['a'] }, { tags: { a: false } }), 'sub top'],
  ['resolve: never, with a copy under charts/', withSub({ resolve: 'never' }), 'sub top'],
  [
    'resolve: always, with a false condition',
    withSub({ resolve: 'always', condition: 'wanted' }, { wanted: false }),
    'top',
  ],
  ['a copy in another version', withSub({ version: '2.0.0', enabled: false }), 'top'],
  [
    'a pack that no dependency names',
    packFiles('top', { values: { other: { own: 2 } } }, under('charts/other', sub)),
    'sub top',
  ],
  [
    'aliases, each with its own values and condition',
    packFiles(
      'top',
      {
        values: { one: { own: 2, enabled: true }, two: { enabled: true }, three: { enabled: false }, sub: { own: 3 } },
        dependencies: ['one', 'two', 'three'].map((alias) => ({ name: 'sub', alias, condition: `${alias}.enabled` })),
      },
      { ...under('charts/one', sub), ...under('charts/two', sub), ...under('charts/three', sub) },
    ),
    'sub sub top',
  ],
  [
    'nested dependencies and global values',
    packFiles(
      'top',
      { values: { global: { a: 1, b: 1 }, mid: { wanted: true, sub: { global: { a: 2 } } } } },
      under(
        'charts/mid',
        packFiles('mid', { dependencies: [{ name: 'sub', condition: 'wanted' }] }, under('charts/sub', sub)),
      ),
    ),
    'mid sub top',
  ],
];
