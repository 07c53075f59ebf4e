import type { Schema } from '../../../api/schema.ts';
import { recheck, type SchemaRule } from '../rule.ts';

type BoundKeyword = `${'min' | 'max'}${'imum' | 'Length' | 'Items' | 'Properties'}`;
type Exclusive = 'exclusiveMinimum' | 'exclusiveMaximum';
type Limit = { value: number | bigint; exclusive: boolean };

function boundRule(keyword: BoundKeyword, exclusiveKeyword?: Exclusive): SchemaRule {
  const upper = keyword.startsWith('max');
  const read = (schema: Schema): Limit | undefined => {
    const value = schema[keyword] ?? undefined;
    return value === undefined ? undefined : { value, exclusive: !!exclusiveKeyword && !!schema[exclusiveKeyword] };
  };
  return {
    keywords: exclusiveKeyword ? [keyword, exclusiveKeyword] : [keyword],
    alsoWhen: ({ fieldDefaultChanged }) => fieldDefaultChanged && keyword.endsWith('Properties'),
    *check({ before, after }) {
      const [old, next] = [read(before), read(after)];
      if (!next) {
        if (old) yield { rule: 'constraint-loosened', before: old.value, message: `${keyword} ${show(old)} removed` };
        return;
      }
      const meets: Schema = { [keyword]: next.value, ...(exclusiveKeyword && { [exclusiveKeyword]: next.exclusive }) };
      // The API server holds bounds as floats, so a large one can come back rounded.
      const movement = old && Math.sign(Number(next.value) - Number(old.value));
      if (movement === 0 && old?.exclusive === next.exclusive) {
        if (keyword.endsWith('Properties')) yield recheck(`${keyword} ${show(next)}`, keyword, { meets });
        return;
      }
      const verb = movement === 0 ? 'changed' : movement === 1 ? 'raised' : 'lowered';
      const looser = movement === 0 ? !next.exclusive : movement === (upper ? 1 : -1);
      yield {
        rule: 'bound-tightened',
        keyword,
        before: old?.value,
        after: next.value,
        message: old ? `${keyword} ${verb} from ${show(old)} to ${show(next)}` : `${keyword} ${show(next)} added`,
        claim: { meets },
        ifProved: looser ? 'constraint-loosened' : undefined,
      };
    },
  };
}

function show({ value, exclusive }: Limit): string {
  return exclusive ? `${value} (exclusive)` : String(value);
}

export const boundRules: SchemaRule[] = [
  boundRule('minimum', 'exclusiveMinimum'),
  boundRule('maximum', 'exclusiveMaximum'),
  boundRule('minLength'),
  boundRule('maxLength'),
  boundRule('minItems'),
  boundRule('maxItems'),
  boundRule('minProperties'),
  boundRule('maxProperties'),
];
