// The server's limits on the estimated cost of rules, and what in the schema makes an estimate so high.
import { named } from '../../base/text.ts';
import type { SchemaPath } from '../api/path.ts';
import type { Expr } from '../cel/ast.ts';
import type { Compiled } from '../cel/check/compile.ts';
import { limitOf, MAX_REQUEST_BYTES, type Declaration, type SizeKeyword } from '../cel/check/declaration.ts';
import { estimateCost, type Estimate } from '../cel/cost/estimate.ts';
import { MAX_RULE_ESTIMATE, MAX_SCHEMA_ESTIMATE } from '../cel/cost/table.ts';
import { unlessGivenUp, type Budget } from '../model/budget.ts';
import type { Fault } from './fault.ts';
import { lineageOf, pathOfNode, type SchemaNode } from './nodes.ts';

/** A rule or a `messageExpression` that compiles. The server counts the latter once, wherever it is. */
export type Priced = Pick<Fault, 'at'> & {
  node: SchemaNode;
  subject: string;
  compiled: Compiled;
  self: Declaration;
  runsOnce: boolean;
};

type Costed = Priced & { cost: number };
/** A maximum that an estimate grows with, whether the schema has it or not. */
type Maximum = { keyword: SizeKeyword; path: SchemaPath; given: boolean };
type Causes = { maxima: Maximum[]; unsized?: Expr };

const MAX_SIZES_TRIED = 20;
const MAX_NAMED = 4;
/** A size is to blame if, without it, the estimate is at most this share of what it was. */
const SHARE_LEFT = 0.95;

export function costFaults(all: Priced[], budget: Budget): Fault[] {
  const costed = all.map((priced) => ({ ...priced, cost: unlessGivenUp(0, () => estimateOf(priced, budget)) }));
  const faults = costed
    .filter(({ cost }) => cost > MAX_RULE_ESTIMATE)
    .map((rule): Fault => {
      const message = `${rule.subject} has an estimated cost ${excess(rule.cost, MAX_RULE_ESTIMATE)}: ${remedy([rule], budget)}`;
      return { node: rule.node, at: rule.at, message, ofOneEstimate: true };
    });
  const total = costed.reduce((sum, { cost }) => sum + cost, 0);
  if (total <= MAX_SCHEMA_ESTIMATE) return faults;
  const dearest = costed.toSorted((a, b) => b.cost - a.cost).slice(0, MAX_NAMED);
  const paths = [...new Set(dearest.map(({ node }) => pathOfNode(node)))];
  const blamed = dearest.filter(({ cost }) => cost >= (dearest[0]?.cost ?? 0) / 10);
  const sum = `the rules together have an estimated cost ${excess(total, MAX_SCHEMA_ESTIMATE)}`;
  return [...faults, { at: ['schema'], message: `${sum}, most of all at ${named(paths)}: ${remedy(blamed, budget)}` }];
}

function estimateOf(priced: Priced, budget: Budget): number {
  const { compiled, self } = priced;
  const counts = holdersOf(priced).map(({ most }) => most);
  // Under any list or map with no maximum, the server counts as many values as fit in a request.
  const places = counts.includes(undefined)
    ? Math.floor(MAX_REQUEST_BYTES / (self.leastBytes + 1))
    : counts.reduce<number>((product, count = 1) => Math.min(product * count, Number.MAX_SAFE_INTEGER), 1);
  return places * estimateCost(compiled.expr, compiled.checked, { self, budget }).cost;
}

/** The lists and maps that a rule runs once for each member of. */
function holdersOf({ node, runsOnce }: Priced): { node: SchemaNode; keyword: SizeKeyword; most?: number }[] {
  return (runsOnce ? [] : lineageOf(node).slice(0, -1)).flatMap((holder) => {
    const { type, additionalProperties } = holder.schema;
    if (type !== 'array' && (type !== 'object' || additionalProperties === undefined)) return [];
    const keyword = type === 'array' ? 'maxItems' : 'maxProperties';
    return { node: holder, keyword, most: limitOf(holder.schema, keyword) };
  });
}

function excess(cost: number, limit: number): string {
  const factor = cost / limit;
  const inFull = (count: number): string => String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ',');
  if (factor >= 1e6) return `of over a million times the limit of ${inFull(limit)}`;
  const times = factor >= 100 ? inFull(factor) : (Math.ceil(factor * 10) / 10).toFixed(1);
  return `of ${inFull(cost)}, ${times} times the limit of ${inFull(limit)}`;
}

function remedy(rules: Costed[], budget: Budget): string {
  const causes = rules.map((rule) => unlessGivenUp<Causes>({ maxima: [] }, () => causesOf(rule, budget)));
  const unsized = causes.find((cause) => cause.unsized)?.unsized;
  if (unsized) return `the server cannot bound the size of ${describePart(unsized)}, so write it another way`;
  const maxima = causes.flatMap((cause) => cause.maxima);
  const list = (some: Maximum[], word: string): string =>
    named([...new Set(some.map(({ keyword, path }) => `${keyword} ${word} ${path}`))], MAX_NAMED);
  const missing = maxima.filter(({ given }) => !given);
  if (missing.length > 0) return `add ${list(missing, 'to')}`;
  return maxima.length > 0 ? `lower ${list(maxima, 'of')}, or simplify it` : 'simplify it';
}

function causesOf(rule: Priced, budget: Budget): Causes {
  const { compiled, self } = rule;
  const estimate = (shrunk?: Declaration): Estimate =>
    estimateCost(compiled.expr, compiled.checked, { self, budget, shrunk });
  const { cost, sized, unsized } = estimate();
  const limited = [...sized].filter(({ limit }) => limit).slice(0, MAX_SIZES_TRIED);
  const telling = limited.filter((declaration) => estimate(declaration).cost <= cost * SHARE_LEFT);
  const maxima = [
    ...holdersOf(rule).map(({ node, keyword, most }) => ({
      keyword,
      path: pathOfNode(node),
      given: most !== undefined,
    })),
    ...(telling.length > 0 ? telling : limited).flatMap(({ path, limit }) => (limit ? { ...limit, path } : [])),
  ];
  return { maxima, unsized };
}

function describePart(expr: Expr): string {
  if (expr.kind === 'call' || expr.kind === 'macro') return `the result of ${expr.name}()`;
  if (expr.kind === 'ident') return `the variable ${expr.name}`;
  return expr.kind === 'select' ? `the field ${expr.field} as it is reached here` : 'a value that it computes';
}
