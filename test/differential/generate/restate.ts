// Edits that say the same thing in other words, or nearly. These are where a proof can go wrong.
import { escapeField } from '../../../analyzer/cel/field-names.ts';
import { withRule } from './keywords.ts';
import { kindOf, LIST_KEYS, LIST_TYPE, RULES } from './nodes.ts';
import { isVisible, uniquenessRule } from './rules.ts';

const literal = (value) => (typeof value === 'string' ? JSON.stringify(value) : String(value));
const field = (name) => `self.${escapeField(name)}`;
const atLeast = (size) => `size(self) >= ${size}`;
const atMost = (size) => `size(self) <= ${size}`;

const LIBRARY_NAMES = {
  'k8s-short-name': 'dns1123Label',
  'k8s-long-name': 'dns1123Subdomain',
  uri: 'uri',
  uuid: 'uuid',
};

/** What each keyword says, as a rule. */
const AS_RULE = {
  minLength: atLeast,
  minItems: atLeast,
  maxLength: atMost,
  maxItems: atMost,
  minimum: (limit, node) => `self ${node.exclusiveMinimum ? '>' : '>='} ${limit}`,
  maximum: (limit, node) => `self ${node.exclusiveMaximum ? '<' : '<='} ${limit}`,
  multipleOf: (factor, node) => node.type === 'integer' && `self % ${factor} == 0`,
  pattern: (pattern) => `self.matches(r'${pattern}')`,
  enum: (members, node) =>
    ['string', 'integer', 'boolean'].includes(kindOf(node)) && `self in [${members.map(literal).join(', ')}]`,
  required: (names) => names.map((name) => `has(${field(name)})`).join(' && '),
  format: (format) => LIBRARY_NAMES[format] && `!format.${LIBRARY_NAMES[format]}().validate(self).hasValue()`,
  [LIST_TYPE]: (type, _node, random) => type === 'set' && uniquenessRule(random, 'self', []),
  [LIST_KEYS]: (keys, _node, random) => uniquenessRule(random, 'self', keys.map(escapeField)),
};

const NESTABLE = `minLength maxLength pattern format enum minimum maximum multipleOf minItems maxItems minProperties
  maxProperties required allOf oneOf not`.split(/\s+/);

/** Picks one of the keywords that the node has, and more often than not takes it away. */
function borrow(random, node, keywords) {
  const keyword = random.pick(keywords.filter((name) => node[name] !== undefined));
  const value = node[keyword];
  if (random.chance(0.6)) delete node[keyword];
  return [keyword, value];
}

function keywordAsRule(random, { node }) {
  const [keyword, value] = borrow(random, node, Object.keys(AS_RULE));
  const rule = keyword && isVisible(node) && AS_RULE[keyword](value, node, random);
  return rule && Object.assign(node, withRule(node, { rule }));
}

function keywordInJunctor(random, { node, parent, name }) {
  const [keyword, value] = borrow(random, node, NESTABLE);
  if (!keyword) return false;
  const lifted = (name !== undefined || parent?.node.items) && random.chance(0.5);
  const own = { [keyword]: value };
  const branch = lifted ? (name === undefined ? { items: own } : { properties: { [name]: own } }) : own;
  const junctor = random.pick([
    { allOf: [branch] },
    { anyOf: [branch] },
    { oneOf: [branch] },
    { not: { not: branch } },
  ]);
  return Object.assign(lifted ? parent.node : node, junctor);
}

function ruleOnParent(random, { node, parent, name }) {
  const [, rules] = parent ? borrow(random, node, [RULES]) : [];
  const { rule } = random.pick(rules ?? []) ?? {};
  if (!rule || rule.includes('oldSelf')) return false;
  const about = (subject) => `(${rule.replace(/\bself\b/g, subject)})`;
  let moved = `self.all(member, ${about(parent.node.items ? 'member' : 'self[member]')})`;
  if (name !== undefined) moved = (random.chance(0.8) ? `!has(${field(name)}) || ` : '') + about(field(name));
  return Object.assign(parent.node, withRule(parent.node, { rule: moved }));
}

function otherJunctor(random, { node }) {
  const junctors = ['allOf', 'anyOf', 'oneOf'];
  const [keyword, branches] = borrow(random, node, junctors);
  return keyword && !branches[0].type && Object.assign(node, { [random.pick(junctors)]: random.shuffled(branches) });
}

/** A limit that a set or a map list of few values may meet already. */
function uniquenessAsCount(random, { node }) {
  return ['set', 'map'].includes(node[LIST_TYPE]) && Object.assign(node, { maxItems: 1 + random.upTo(3) });
}

export const RESTATEMENTS = [keywordAsRule, keywordInJunctor, ruleOnParent, otherJunctor, uniquenessAsCount];
