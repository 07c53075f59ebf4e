import type { CelRule } from '../../../api/schema.ts';
import { conditionOf, isTransitionRule } from '../../../proof/cel/rule-formula.ts';
import { changedKeys, unknownChanges } from '../../settings.ts';
import { excerpt } from '../../wording.ts';
import { recheck, type SchemaChange, type SchemaRule } from '../rule.ts';
import type { SchemaDiff } from '../schema-diff.ts';

const keyword = 'x-kubernetes-validations';
const KNOWN_KEYS = new Set(['rule', 'optionalOldSelf', 'message', 'messageExpression', 'reason', 'fieldPath']);

export const celRule: SchemaRule = {
  keywords: [keyword],
  alsoWhen: ({ nestedDefaultChanged, celTypeChanged, after }) =>
    (nestedDefaultChanged || celTypeChanged) && !!after[keyword]?.length,
  *check(diff) {
    const [oldRules, newRules] = [byText(diff.before[keyword]), byText(diff.after[keyword])];
    const gone = new Map(
      [...oldRules].filter(([text]) => !newRules.has(text)).map(([, old]) => [conditionOf(old), old]),
    );
    const relaidOut = new Set<CelRule | undefined>();
    for (const [text, rule] of newRules) {
      const old = oldRules.get(text) ?? (gone.size > 0 ? gone.get(conditionOf(rule)) : undefined);
      relaidOut.add(old);
      yield* unknownChanges(old, rule, KNOWN_KEYS, `${keyword}[].`);
      yield* old ? keptRule(diff, old, rule) : [addedRule(rule)];
    }
    for (const old of gone.values()) {
      if (relaidOut.has(old)) continue;
      yield { rule: 'constraint-loosened', before: old.rule, message: `CEL rule removed: ${excerpt(old.rule)}` };
    }
  },
};

function byText(rules: CelRule[] | undefined): Map<string, CelRule> {
  return new Map(rules?.map((rule) => [`${!!rule.optionalOldSelf} ${rule.rule}`, rule]));
}

function addedRule(rule: CelRule): SchemaChange {
  const transition = isTransitionRule(rule);
  return {
    rule: 'cel-rule-tightened',
    keyword,
    after: rule.rule,
    message: `${transition ? 'transition' : 'CEL'} rule added: ${excerpt(rule.rule)}`,
    claim: { passes: rule },
    ifProved: transition ? 'transition-rule-added' : undefined,
  };
}

function* keptRule(
  { nestedDefaultChanged, celTypeChanged }: SchemaDiff,
  old: CelRule,
  rule: CelRule,
): Iterable<SchemaChange> {
  const name = `the CEL rule ${excerpt(rule.rule)}`;
  if (changedKeys(old, rule).length > 0) {
    const edited = old.rule === rule.rule ? 'message' : 'layout';
    yield { rule: 'documentation-changed', message: `${edited} changed for ${name}` };
  }
  const again = { ...recheck(name, keyword, { passes: rule, kept: true }), after: rule.rule };
  if (nestedDefaultChanged) yield again;
  else if (celTypeChanged) yield { ...again, rule: 'cel-rule-tightened', message: `the new types can break ${name}` };
}
