import { canonicalJson, type Json } from '../../../../base/json.ts';
import { enforcedFormat } from '../../../model/formats/format.ts';
import type { RuleId } from '../../catalog.ts';
import { setting } from '../../settings.ts';
import { excerpt, shown, shownValues, transition } from '../../wording.ts';
import { recheck, type SchemaRule } from '../rule.ts';

/**
 * The rule for a keyword whose values have no order to compare: the prover decides whether the new one rejects
 * anything.
 */
function valueRule(keyword: 'pattern' | 'format' | 'multipleOf', rule: RuleId): SchemaRule {
  const show = (value: Json): string => (typeof value === 'string' ? excerpt(value) : shown(value));
  return {
    keywords: [keyword],
    *check(diff) {
      const [before, after] = [setting(diff.before, keyword), setting(diff.after, keyword)];
      const message = transition(keyword, before, after, show);
      if (after === undefined) yield { rule: 'constraint-loosened', before, message };
      else yield { rule, keyword, before, after, message, claim: { meets: { [keyword]: after } } };
    },
  };
}

export const valueRules: SchemaRule[] = [
  valueRule('multipleOf', 'multiple-of-tightened'),
  valueRule('pattern', 'pattern-tightened'),
  valueRule('format', 'format-tightened'),
];

/** The API server enforces a format only on some types, so a new type can make it enforce one that it ignored. */
export const newlyEnforcedFormatRule: SchemaRule = {
  keywords: ['type', 'x-kubernetes-int-or-string'],
  *check({ before, after, changed }) {
    // Every integer, and each of its limits, must fit in 64 bits.
    const format = enforcedFormat(after) ?? (after.type === 'integer' ? 'int64' : undefined);
    if (!format || (after.format && changed.includes('format'))) return;
    const message = `format ${excerpt(format)} applies to the new type`;
    const claim = { meets: { format } };
    yield {
      rule: 'format-tightened',
      keyword: 'format',
      before: before.format,
      after: format,
      message,
      claim,
      ifProved: null,
    };
  },
};

export const enumRule: SchemaRule = {
  keywords: ['enum'],
  alsoWhen: ({ nestedDefaultChanged, after }) => nestedDefaultChanged && !!after.enum?.length,
  *check(diff) {
    const [before, after] = [diff.before, diff.after].map((schema) => (schema.enum?.length ? schema.enum : undefined));
    if (!after) {
      yield { rule: 'constraint-loosened', before, message: 'enum removed' };
      return;
    }
    const claim = { meets: { enum: after } };
    const tightened = { rule: 'enum-tightened', keyword: 'enum', before, after, claim } as const;
    if (!before) {
      yield { ...tightened, message: `now limited to ${shownValues(after)}` };
      return;
    }
    const [removed, added] = [without(before, after), without(after, before)];
    if (removed.length > 0) yield { ...tightened, message: `${enumValues(removed)} removed` };
    else if (diff.nestedDefaultChanged) yield recheck('the enum', 'enum', claim);
    if (added.length > 0) yield { rule: 'enum-value-added', before, after, message: `${enumValues(added)} added` };
  },
};

function without(values: Json[], others: Json[]): Json[] {
  const excluded = new Set(others.map(canonicalJson));
  return values.filter((value) => !excluded.has(canonicalJson(value)));
}

function enumValues(values: Json[]): string {
  return `enum ${values.length === 1 ? 'value' : 'values'} ${shownValues(values)}`;
}
