import type { CelRule } from '../../api/schema.ts';
import { evaluateExpr, parsedRule, type Evaluation } from '../../cel/rule.ts';
import type { RuleSite } from '../check-keywords.ts';
import type { Problem, ProblemCollector } from '../problem.ts';
import { shapeOf } from '../shape.ts';

/** `create` is a new object. `stored` is one that exists already and is written again unchanged. */
export type Operation = 'create' | 'stored';

const KEYWORD = 'x-kubernetes-validations';
const BLOCKING = new Set(['type', 'format', 'enum', 'required', 'maxLength', 'maxItems', 'maxProperties']);
const STEPS_TO_START_A_RULE = 3;

/**
 * The server runs no rule on a new object that has the wrong shape. A stored object's rules always run: the server
 * forgives most faults in fields that a write leaves alone, so an old fault must not hide a new rule.
 */
export function checkRules(sites: RuleSite[], operation: Operation, root: boolean, report: ProblemCollector): void {
  if (operation === 'create' && report.problems.errors.some(isBlocking)) return;
  for (const site of sites) {
    for (const rule of shapeOf(site.schema).rules) {
      const result = evaluateRule(rule, site, operation, root && site.path === undefined, report);
      if (result.outcome === 'true') continue;
      const source = rule.rule.trim();
      if (result.outcome === 'false') {
        report.reject(site.path, KEYWORD, `fails a rule: ${rule.message?.trim() || source}`, rule.rule);
      } else if (result.outcome === 'error') {
        report.reject(site.path, KEYWORD, `makes a rule fail (${result.reason}): ${source}`, rule.rule);
      } else if (result.outcome === 'unknown') {
        report.leaveUnchecked(site.path, KEYWORD, `a rule was not evaluated, as ${result.reason}`, rule.rule);
      }
    }
  }
}

function isBlocking({ keyword }: Problem): boolean {
  return BLOCKING.has(keyword);
}

function evaluateRule(
  rule: CelRule,
  site: RuleSite,
  operation: Operation,
  root: boolean,
  report: ProblemCollector,
): Evaluation {
  const parsed = parsedRule(rule);
  report.budget.spend(STEPS_TO_START_A_RULE);
  if ('problem' in parsed) return { outcome: 'unknown', reason: parsed.problem, cost: 0 };
  if (parsed.transition && operation === 'create' && !rule.optionalOldSelf) return { outcome: 'true', cost: 0 };
  const oldSelf = rule.optionalOldSelf ? (operation === 'create' ? 'optional-none' : 'optional-self') : 'self';
  return evaluateExpr(parsed.expr, site.schema, site.value, { oldSelf, root, budget: report.budget });
}
