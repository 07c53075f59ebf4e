import type { CelRule, Schema } from '../api/schema.ts';
import { Budget, reasonGivenUp } from '../model/budget.ts';
import { memoizeByNode } from '../model/memo.ts';
import { shapeOf } from '../model/shape.ts';
import { boundCost, MAX_BOUND_STEPS } from './cost/bound.ts';
import { sharedCost, type Sharers } from './cost/sharing.ts';
import { BYTES_AROUND_A_KEY, extentOf, leastBytes, mostMembers, spaceOf, withDefault } from './cost/schema-extent.ts';
import type { SizeLimits, Space } from './cost/schema-extent.ts';
import { compiles, parsedRule } from './rule.ts';

export type { SizeLimits };

const MAX_SCHEMA_STEPS = 10_000_000;
const CACHED_LIMITS = 1000;

/**
 * The most that one evaluation of a rule can cost on a value of this schema, or `Infinity` if that cannot be told. The
 * value is within `limits`, and fits in a stored object. `root` says that it is a whole object, whose name is short.
 */
export function worstRuleCost(rule: CelRule, schema: Schema, limits?: SizeLimits, root = false): number {
  return orInfinity(() => ruleCost(rule, schema, spaceOf(limits), new Budget(MAX_BOUND_STEPS), root));
}

const objectCostsOf = memoizeByNode((_root: Schema) => new Map<string, number>());

/**
 * The most that all the rules of a version's schema can cost together on one object, or `Infinity` if that cannot be
 * told. It takes `oldSelf` to be no larger than `self`. The answer for a schema and its limits is remembered.
 */
export function worstObjectCost(root: Schema, limits?: SizeLimits): number {
  const known = objectCostsOf(root);
  const key = `${limits?.items} ${limits?.characters} ${limits?.mayBeInvalid}`;
  const cost = known.get(key) ?? orInfinity(() => objectCost(root, spaceOf(limits)));
  if (known.size >= CACHED_LIMITS) known.clear();
  known.set(key, cost);
  return cost;
}

/** Values with equally many ruled nodes above them do not hold one another, so they share the object's bytes. */
function objectCost(root: Schema, space: Space): number {
  const budget = new Budget(MAX_SCHEMA_STEPS);
  const levels: Sharers[][] = [];
  let ofDefaults = 0;
  const visit = (schema: Schema, count: number, least: number, level: number): void => {
    const { rules } = shapeOf(schema);
    const cost = (bytes: number): number => nodeCost(schema, { ...space, bytes }, budget, schema === root);
    if (rules.length > 0) (levels[level] ??= []).push({ count, least, cost });
    for (const child of ruledChildrenOf(schema)) {
      const places = count * placesOf(child, schema, space);
      if (places === 0) continue;
      if (shapeOf(child.schema).default !== undefined) {
        ofDefaults += places * subtreeCost(child.schema, { ...space, bytes: 0 }, budget);
      }
      const bytes = child.keyBytes + leastBytes(child.schema, space);
      visit(child.schema, Math.min(places, Math.ceil(space.bytes / bytes)), bytes, level + Math.min(rules.length, 1));
    }
  };
  visit(root, 1, 0, 0);
  return levels.reduce((sum, sharers) => sum + sharedCost(sharers, space.bytes, budget), Math.ceil(ofDefaults));
}

/** The rules at and below a value, each as if it had all the space to itself. */
function subtreeCost(schema: Schema, outer: Space, budget: Budget): number {
  const space = withDefault(outer, schema);
  return ruledChildrenOf(schema).reduce(
    (sum, child) => {
      const places = placesOf(child, schema, space);
      return places === 0 ? sum : sum + places * subtreeCost(child.schema, space, budget);
    },
    nodeCost(schema, space, budget, false),
  );
}

/** A property, or the `repeated` items of a list or values of a map. Its key takes up at least `keyBytes`. */
type Child = { schema: Schema; repeated: boolean; keyBytes: number };

/** The nodes right below this one that have a rule, or have one below them. */
const ruledChildrenOf = memoizeByNode((parent: Schema): Child[] => {
  const { properties = {}, items, values } = shapeOf(parent);
  const children = Object.entries(properties).map(([name, schema]): Child => ({
    schema,
    repeated: false,
    keyBytes: name.length + BYTES_AROUND_A_KEY,
  }));
  if (items) children.push({ schema: items, repeated: true, keyBytes: 0 });
  if (values) children.push({ schema: values, repeated: true, keyBytes: BYTES_AROUND_A_KEY });
  return children.filter(({ schema }) => shapeOf(schema).rules.length > 0 || ruledChildrenOf(schema).length > 0);
});

function placesOf({ repeated }: Child, parent: Schema, space: Space): number {
  return repeated ? mostMembers(shapeOf(parent), space) : 1;
}

function nodeCost(schema: Schema, space: Space, budget: Budget, root: boolean): number {
  const costOf = (rule: CelRule): number => ruleCost(rule, schema, space, new Budget(MAX_BOUND_STEPS, budget), root);
  return shapeOf(schema).rules.reduce((sum, rule) => sum + costOf(rule), 0);
}

function ruleCost(rule: CelRule, schema: Schema, space: Space, budget: Budget, root: boolean): number {
  const parsed = parsedRule(rule);
  if ('problem' in parsed || !compiles(parsed.expr)) return Infinity;
  return boundCost(parsed.expr, extentOf(schema, space, budget, root), budget);
}

function orInfinity(cost: () => number): number {
  try {
    const result = cost();
    return Number.isNaN(result) ? Infinity : result;
  } catch (error) {
    reasonGivenUp(error);
    return Infinity;
  }
}
