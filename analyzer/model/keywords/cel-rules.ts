import type { Json } from '../../../base/json.ts';
import type { CelRule } from '../../api/schema.ts';
import { evaluateExpr, MAX_OBJECT_COST, parsedRule, type Evaluation } from '../../cel/rule.ts';
import type { RuleSite } from '../check-keywords.ts';
import type { ObjectPath, Problem, ProblemCollector } from '../problem.ts';
import { shapeOf } from '../shape.ts';

/** `create` is a new object. `stored` is one that exists already and is written again. */
export type Operation = 'create' | 'stored';

export type Write = {
  operation: Operation;
  /** The value is a whole object. */
  root: boolean;
  /** What a stored object held at a path before the write, if anything. By default the write changes nothing. */
  oldAt?: (path: ObjectPath) => Json | undefined;
};

export const RULES_KEYWORD = 'x-kubernetes-validations';
const BLOCKING = new Set(['type', 'format', 'enum', 'required', 'maxLength', 'maxItems', 'maxProperties']);
const STEPS_TO_START_A_RULE = 3;
const SKIPPED: Evaluation = { outcome: 'true', cost: 0 };

/**
 * The server runs no rule on a new object that has the wrong shape. A stored object's rules always run: the server
 * forgives most faults in fields that a write leaves alone, so an old fault must not hide a new rule. Returns what the
 * rules cost.
 */
export function checkRules(sites: RuleSite[], write: Write, report: ProblemCollector): number {
  if (write.operation === 'create' && report.problems.errors.some(isBlocking)) return 0;
  let cost = 0;
  for (const site of sites) {
    for (const rule of shapeOf(site.schema).rules) {
      const result = evaluateRule(rule, site, write, report);
      if (result.outcome !== 'true') reportOutcome(rule, site, result, report);
      cost += result.cost;
      if (cost <= MAX_OBJECT_COST) continue;
      report.overspend(undefined, RULES_KEYWORD, 'has rules that together cost more than the API server allows');
      return cost;
    }
  }
  return cost;
}

export function readsOldSelf(rule: CelRule): boolean {
  const parsed = parsedRule(rule);
  return 'transition' in parsed && parsed.transition;
}

function reportOutcome(rule: CelRule, { path }: RuleSite, result: Evaluation, report: ProblemCollector): void {
  const source = rule.rule.trim();
  if (result.outcome === 'unknown') {
    report.leaveUnchecked(path, RULES_KEYWORD, `a rule was not evaluated, as ${result.reason}`, rule.rule);
  } else if (result.outcome === 'error' && result.overCost) {
    report.overspend(path, RULES_KEYWORD, `makes a rule cost more than the API server allows: ${source}`, rule.rule);
  } else if (result.outcome === 'error') {
    report.refuse(path, RULES_KEYWORD, `makes a rule fail (${result.reason}): ${source}`, rule.rule);
  } else {
    const message = `fails a rule: ${rule.message?.trim() || source}`;
    if (readsOldSelf(rule)) report.refuse(path, RULES_KEYWORD, message, rule.rule);
    else report.reject(path, RULES_KEYWORD, message, rule.rule);
  }
}

function isBlocking({ keyword }: Problem): boolean {
  return BLOCKING.has(keyword);
}

function evaluateRule(rule: CelRule, site: RuleSite, write: Write, { budget }: ProblemCollector): Evaluation {
  const parsed = parsedRule(rule);
  budget.spend(STEPS_TO_START_A_RULE);
  if ('problem' in parsed) return { outcome: 'unknown', reason: parsed.problem, cost: 0 };
  const root = write.root && site.path === undefined;
  if (!parsed.transition) return evaluateExpr(parsed.expr, site.schema, site.value, { root, budget });
  const old = oldValue(site, write);
  if (old === undefined && !rule.optionalOldSelf) return SKIPPED;
  const oldSelf = rule.optionalOldSelf ? (old === undefined ? 'optional-none' : 'optional-self') : 'self';
  const options = { oldSelf, old: old === site.value ? undefined : old, root, budget } as const;
  return evaluateExpr(parsed.expr, site.schema, site.value, options);
}

function oldValue({ path, value }: RuleSite, { operation, oldAt }: Write): Json | undefined {
  if (operation === 'create') return undefined;
  return oldAt ? (oldAt(path) ?? undefined) : value;
}
