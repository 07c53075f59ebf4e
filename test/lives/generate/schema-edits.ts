// An edit names the sites that it suits, and draws its change once, so that the same can be made in several versions.
import {
  EMBEDDED,
  LIST_KEYS,
  LIST_TYPE,
  MAP_TYPE,
  PRESERVE,
  RULES,
  sitesOf,
} from '../../differential/generate/nodes.ts';
import { weighted } from '../../differential/generate/random.ts';
import { isLong, isScalar, NAMES, randomNode, repair, scalar } from './schemas.ts';
import { scalarFor } from './values.ts';

const isField = ({ name, parent }) => name !== undefined && Boolean(parent.parent);
const isStruct = ({ node, parent }) => Boolean(node.properties && parent);
const isObjectBelowRoot = ({ node, parent }) => node.type === 'object' && Boolean(parent);
const hasDefault = ({ node }) => 'default' in node;

const edit = (name, suits, draw) => ({ name, suits, draw });
const set = (keywords) => (site) => Object.assign(site.node, structuredClone(keywords));
const unset = (keyword) => (site) => delete site.node[keyword];
const addRule =
  (added) =>
  ({ node }) =>
    (node[RULES] = [...(node[RULES] ?? []).filter(({ rule }) => rule !== added.rule), added]);
const addField = (name, child) => (site) =>
  site.node.properties && (site.node.properties[name] ??= structuredClone(child));
const unusedName = (random, { properties }) => random.pick([...NAMES, 'e', 'f'].filter((name) => !properties[name]));

function transitionRule(random, { node }) {
  const field = random.pick(Object.keys(node.properties ?? {}));
  const [now, then] = [`self.${field}`, `oldSelf.${field}`];
  const aboutField = [
    `has(${now}) == has(${then})`,
    `!has(${then}) || has(${now})`,
    `!has(${now}) || !has(${then}) || ${now} == ${then}`,
  ];
  const byType = { integer: ['self >= oldSelf', 'self > oldSelf'], array: ['size(self) >= size(oldSelf)'] };
  const optional = ['!oldSelf.hasValue() || self == oldSelf.value()', 'oldSelf.hasValue() && self == oldSelf.value()'];
  if (random.chance(0.2)) return { rule: random.pick([optional[0], ...optional]), optionalOldSelf: true };
  const special = field ? aboutField : byType[node.type];
  return { rule: special && random.chance(0.4) ? random.pick(special) : 'self == oldSelf' };
}

/** Each holds for any list of distinct items that has not changed. The server is slow to run the last. */
const QUADRATIC_RULES = weighted(
  [3, 'self.all(x, x in self)', 'oldSelf.all(x, x in self)', 'sets.contains(self, oldSelf)'],
  [2, 'sets.equivalent(self, oldSelf)'],
  [1, 'self.all(x, self.exists(y, x == y))'],
);

function tightening(random, { node }) {
  const field = random.pick(Object.keys(node.properties ?? {}));
  const size = 1 + random.upTo(2);
  const bounded = (keyword, rule) => [set({ [keyword]: size }), addRule({ rule: `${rule} <= ${size}` })];
  if (field) return random.pick([set({ required: [field] }), addRule({ rule: `has(self.${field})` })]);
  if (node.additionalProperties) return random.pick(bounded('maxProperties', 'size(self)'));
  if (node.type === 'array') return random.pick(bounded('maxItems', 'size(self)'));
  if (node.type === 'integer') return random.pick(bounded('maximum', 'self'));
  return random.pick([...bounded('maxLength', 'size(self)'), set({ enum: ['x', 'y', 'zz'] })]);
}

function listType(random, { node }) {
  const keys = Object.keys(node.items.properties ?? {}).filter((name) => isScalar(node.items.properties[name]));
  const types = keys.length > 0 ? ['atomic', 'atomic', 'set', 'map', 'map', 'map'] : ['atomic', 'set'];
  const type = random.pick(types.filter((each) => each === 'map' || each !== node[LIST_TYPE]));
  return set({ [LIST_TYPE]: type, [LIST_KEYS]: random.some(keys, 1, 2) });
}

const DEFAULTS = [
  edit(
    'default-set',
    (site) => isField(site) && (isScalar(site.node) || Boolean(site.node.properties)),
    (random, { node }) => set({ default: isScalar(node) ? scalarFor(random, node) : {} }),
  ),
  edit('defaulted-field-added', isStruct, (random, { node }) => {
    const child = scalar(random);
    return addField(unusedName(random, node), { ...child, default: scalarFor(random, child) });
  }),
];

const TRANSITION = edit(
  'transition-rule',
  ({ inList, parent }) => !inList && Boolean(parent),
  (random, site) => addRule(transitionRule(random, site)),
);

const TIGHTENED = edit(
  'tightened',
  ({ node, parent }) => Boolean(parent) && node.type !== 'boolean' && !node[PRESERVE] && !hasDefault({ node }),
  tightening,
);

export const SCHEMA_EDITS = weighted(
  [4, ...DEFAULTS, TRANSITION, TIGHTENED],
  [5, edit('list-type', ({ node }) => node.type === 'array', listType)],
  [
    12,
    edit(
      'quadratic-rule',
      ({ node }) => isLong(node),
      (random) => addRule({ rule: random.pick(QUADRATIC_RULES) }),
    ),
  ],
  [
    3,
    edit('map-type', isObjectBelowRoot, (_, { node }) =>
      set({ [MAP_TYPE]: node[MAP_TYPE] === 'atomic' ? 'granular' : 'atomic' }),
    ),
  ],
  [
    2,
    edit('default-removed', hasDefault, () => unset('default')),
    edit(
      'default-changed',
      (site) => hasDefault(site) && isScalar(site.node),
      (random, { node }) => set({ default: scalarFor(random, node) }),
    ),
    edit('field-added', isStruct, (random, { node }) => addField(unusedName(random, node), randomNode(random, 1))),
    edit('field-removed', isField, () => (site) => delete site.parent.node.properties[site.name]),
    edit('field-retyped', isField, (random) => {
      const child = randomNode(random, random.upTo(1));
      return (site) => (site.parent.node.properties[site.name] = structuredClone(child));
    }),
  ],
  [
    1,
    edit(
      'immutable-parent',
      (site) => isStruct(site) && !site.inList,
      () => addRule({ rule: 'self == oldSelf' }),
    ),
    edit(
      'root-transition-rule',
      ({ parent }) => !parent,
      (random, site) => addRule(transitionRule(random, site)),
    ),
    edit(
      'rules-removed',
      ({ node }) => RULES in node,
      () => unset(RULES),
    ),
    edit('nullable', isField, (_, { node }) => set({ nullable: !node.nullable })),
    edit(
      'preserve-unknown-fields',
      (site) => isObjectBelowRoot(site) && !site.node.additionalProperties && !site.node[EMBEDDED],
      (_, { node }) => (node[PRESERVE] ? unset(PRESERVE) : set({ [PRESERVE]: true })),
    ),
    edit(
      'embedded-resource',
      ({ node, parent }) => Boolean(node[PRESERVE] && parent),
      (_, { node }) => (node[EMBEDDED] ? unset(EMBEDDED) : set({ [EMBEDDED]: true })),
    ),
  ],
);

function pathOfSite({ parent, name }) {
  if (!parent) return '';
  return `${pathOfSite(parent)}${name ? `.${name}` : parent.node.items ? '[]' : '{}'}`;
}

/** Makes one of the edits in each of the root schemas that has its site, and says what it was. */
export function editSchemas(random, roots, edits) {
  const sites = [...sitesOf(random.pick(roots))];
  const { name, suits, draw } = random.pick(edits.filter((each) => sites.some(each.suits)));
  const chosen = random.pick(sites.filter(suits));
  const [path, type, change] = [pathOfSite(chosen), chosen.node.type, draw(random, chosen)];
  for (const root of roots) {
    const site = [...sitesOf(root)].find((each) => pathOfSite(each) === path && each.node.type === type);
    if (site) change(site);
    repair(root);
  }
  return `${name} at ${path || 'the root'}`;
}
