import { canonicalJson } from '../../../base/json.ts';
import type { CelRule } from '../../api/schema.ts';
import { parsedRule, parseRule } from '../../cel/rule.ts';
import { readsAlike } from '../alike.ts';
import { and, any, or, TRUE, type Formula } from '../logic/formula.ts';
import { isKind, proposition, type Place, type View } from '../logic/place.ts';
import { named } from './naming.ts';
import { partOutcome, type Scope, type Term } from './term.ts';
import { truthOf } from './translate.ts';

/** An object is either new, or written again as it is. */
export type Write = 'create' | 'unchanged';

export function isTransitionRule(rule: CelRule): boolean {
  if (!rule.rule.includes('oldSelf')) return false;
  const parsed = parsedRule(rule);
  return 'problem' in parsed || parsed.transition;
}

/** The old schema's rules at a place. Whoever asks goes on to parse them, and pays for that here. */
export function oldRulesAt({ before, world }: Place): CelRule[] {
  const rules = before['x-kubernetes-validations'] ?? [];
  for (const { rule } of rules) world.budget.spend(1 + (rule.length >> 3));
  return rules;
}

/** That a value passes a rule. No rule runs on null, and a transition rule on a new object only if it asks to. */
export function passes(view: View, rule: CelRule, write: Write): Formula {
  const { place, side } = view;
  if (write === 'create' && isTransitionRule(rule) && !rule.optionalOldSelf) return TRUE;
  const parsed = parsedRule(rule);
  if ('problem' in parsed) {
    const key = [readsAlike(place) || side, place.id, write, rule.optionalOldSelf, rule.rule].join(' ');
    return or(isKind(place, 'null'), proposition(place.world, key));
  }
  const passing = partOutcome(view).map(({ when, value }) =>
    and(when, truthOf(parsed.expr, scopeOf(value, rule, write), place.world).yes),
  );
  return or(isKind(place, 'null'), any(passing));
}

function scopeOf(self: Term, { optionalOldSelf }: CelRule, write: Write): Scope {
  const optional: Term = { is: 'optional', value: write === 'unchanged' ? self : undefined };
  return new Map(Object.entries({ self, oldSelf: optionalOldSelf ? optional : self }));
}

/** The same text for rules that differ only in layout and messages. */
export function conditionOf({ rule, optionalOldSelf }: CelRule): string {
  const parsed = parseRule(rule);
  return `${!!optionalOldSelf} ${'expr' in parsed ? canonicalJson(parsed.expr) : rule}`;
}

/** Whether nothing that a rule reads has changed, so that it gives the same result under both schemas. */
export function isUnaffected(view: View, rule: CelRule): boolean {
  const parsed = parsedRule(rule);
  if ('problem' in parsed) return readsAlike(view.place);
  return named(parsed.expr, scopeOf({ is: 'unknown', view }, rule, 'unchanged'), view.place.world).alike;
}
