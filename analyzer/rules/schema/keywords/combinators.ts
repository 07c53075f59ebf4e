import { setting } from '../../settings.ts';
import { recheck, type SchemaRule } from '../rule.ts';

function combinatorRule(keyword: 'allOf' | 'anyOf' | 'oneOf' | 'not'): SchemaRule {
  return {
    keywords: [keyword],
    alsoWhen: ({ nestedDefaultChanged, after }) => nestedDefaultChanged && setting(after, keyword) !== undefined,
    *check(diff) {
      const [before, after] = [setting(diff.before, keyword), setting(diff.after, keyword)];
      const claim = { meets: { [keyword]: after } };
      if (after === undefined) yield { rule: 'constraint-loosened', before, message: `${keyword} removed` };
      else if (!diff.changed.includes(keyword)) yield recheck(keyword, keyword, claim);
      else {
        const message = `${keyword} ${before === undefined ? 'added' : 'changed'}`;
        yield { rule: 'combinator-tightened', keyword, before, after, message, claim };
      }
    },
  };
}

export const combinatorRules: SchemaRule[] = (['allOf', 'anyOf', 'oneOf', 'not'] as const).map(combinatorRule);
