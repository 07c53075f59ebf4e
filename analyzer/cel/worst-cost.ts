import type { CelRule, Schema } from '../api/schema.ts';
import { Budget, reasonGivenUp } from '../model/budget.ts';
import { memoizeByNode } from '../model/memo.ts';
import { shapeOf } from '../model/shape.ts';
import { boundCost, MAX_BOUND_STEPS } from './cost/bound.ts';
import { sharedCost, type Sharers } from './cost/extent.ts';
import { extentOf, mostMembers, spaceOf, withDefault, type SizeLimits, type Space } from './cost/schema-extent.ts';
import { compiles, parsedRule } from './rule.ts';

export type { SizeLimits };

const MAX_SCHEMA_STEPS = 10_000_000;

/**
 * The most that one evaluation of a rule can cost on a value of this schema, or `Infinity` if that cannot be told. The
 * value is within `limits`, and fits in a stored object. `root` says that it is a whole object, whose name is short.
 */
export function worstRuleCost(rule: CelRule, schema: Schema, limits?: SizeLimits, root = false): number {
  return orInfinity(() => ruleCost(rule, schema, spaceOf(limits), new Budget(MAX_BOUND_STEPS), root));
}

/**
 * The most that all the rules of a version's schema can cost together on one object, or `Infinity` if that cannot be
 * told. It takes `oldSelf` to be no larger than `self`.
 */
export function worstObjectCost(root: Schema, limits?: SizeLimits): number {
  const budget = new Budget(MAX_SCHEMA_STEPS);
  const known = memoizeByNode((_schema: Schema) => new Map<string, number>());
  const costAt = (schema: Schema, outer: Space): number => {
    const space = withDefault(outer, schema);
    const key = `${space.bytes} ${space.items} ${space.characters}`;
    let cost = known(schema).get(key);
    if (cost !== undefined) return cost;
    const shape = shapeOf(schema);
    const sharers = ruledChildrenOf(schema).map((child): Sharers => ({
      count: child === shape.items || child === shape.values ? mostMembers(shape, space) : 1,
      cost: (bytes) => costAt(child, { ...space, bytes }),
    }));
    const occurring = sharers.filter(({ count }) => count > 0);
    cost = sharedCost(occurring, space.bytes, budget);
    for (const rule of shape.rules) {
      cost += ruleCost(rule, schema, space, new Budget(MAX_BOUND_STEPS, budget), schema === root);
    }
    known(schema).set(key, cost);
    return cost;
  };
  return orInfinity(() => costAt(root, spaceOf(limits)));
}

/** The nodes right below this one that have a rule, or have one below them. */
const ruledChildrenOf = memoizeByNode((schema: Schema): Schema[] => {
  const { properties = {}, items, values } = shapeOf(schema);
  const children = [...Object.values(properties), items, values].filter((child) => child !== undefined);
  return children.filter((child) => shapeOf(child).rules.length > 0 || ruledChildrenOf(child).length > 0);
});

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
