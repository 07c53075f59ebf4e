// Random search for an example, for CEL rules that the solver cannot translate. It can show that a claim fails, but
// never that it holds.
import { getOwn, isObject, setOwn, type Json, type JsonObject } from '../../base/json.ts';
import type { Schema } from '../api/schema.ts';
import { escapeField } from '../cel/field-names.ts';
import { parseRule } from '../cel/rule.ts';
import { admitValue } from '../model/admit.ts';
import type { Budget } from '../model/budget.ts';
import { matchesFormat } from '../model/formats/format.ts';
import { constantsIn } from '../proof/cel/opaque.ts';
import type { SchemaClaim } from '../proof/claim.ts';
import { itemSchema, jsonKindOf, kindsOf, otherFields } from '../proof/implicit-schema.ts';
import type { SymbolicValue } from '../proof/logic/symbolic-value.ts';
import { hintsFor } from '../proof/values/samples.ts';

const TRIES = 48;
const PLAIN_VALUES = [true, false, 0, 1, 2, 3, -1, 10, 1000, 0.5];
/** The most members that a varied list or map gains. */
const MAX_ADDED_MEMBERS = 3;

/** Values like this one that the old schema of a symbol accepts and its new schema rejects. */
export function* breakingVariations(
  value: Json,
  { before, after, parent, context }: SymbolicValue,
  claim: SchemaClaim,
): Generator<Json> {
  const rules = [...('passes' in claim ? [claim.passes] : []), ...(before['x-kubernetes-validations'] ?? [])];
  const fuzzer = new Fuzzer(
    rules.map(({ rule }) => rule),
    context.budget,
  );
  const options = { operation: 'stored', root: !parent, budget: context.budget } as const;
  for (let left = TRIES; after && left > 0; left--) {
    const varied = fuzzer.vary(value, before);
    if (admitValue(before, varied, options).errors.length > 0) continue;
    if (admitValue(after, varied, options).errors.length > 0) yield varied;
  }
}

class Fuzzer {
  private readonly words: Set<string>;
  private readonly scalars: Json[];
  private readonly budget: Budget;
  private seed = 1;
  private last: Json = null;

  /** The field names and constants that the rules mention are the ones worth varying. */
  constructor(rules: string[], budget: Budget) {
    const parsed = rules.map((rule) => parseRule(rule));
    const constants = parsed.flatMap((rule) => ('expr' in rule ? constantsIn(rule.expr) : []));
    this.words = new Set(rules.flatMap((rule) => rule.match(/\w+/g) ?? []));
    this.scalars = [...PLAIN_VALUES, ...hintsFor(constants)];
    this.budget = budget;
  }

  vary(value: Json | undefined, schema: Schema): Json {
    this.budget.spend(4);
    if (schema.enum?.length) return this.pick(schema.enum) ?? null;
    if (schema.type === 'array') return this.list(Array.isArray(value) ? value : [], schema);
    if (schema.type === 'object') return this.object(isObject(value) ? value : {}, schema);
    if (value !== undefined && (schema.pattern || this.below(4) === 0)) return value;
    this.budget.spend(this.scalars.length >> 2);
    const fitting = [schema.minimum, schema.maximum, ...this.scalars].filter(
      (one) => one !== undefined && fits(one, schema),
    );
    // Many rules fail only where two values are equal.
    const again = fitting.includes(this.last) && this.below(3) === 0;
    return (this.last = again ? this.last : (this.pick(fitting) ?? value ?? null));
  }

  private list(items: Json[], schema: Schema): Json[] {
    const length = Math.min(items.length + this.below(MAX_ADDED_MEMBERS + 1), Number(schema.maxItems ?? Infinity));
    return Array.from({ length }, (_, index) => this.vary(items[index] ?? items[0], itemSchema(schema)));
  }

  private object(fields: JsonObject, schema: Schema): JsonObject {
    const varied = { ...fields };
    const properties = Object.entries(schema.properties ?? {});
    this.budget.spend(properties.length);
    const named = new Set(properties.map(([name]) => name).filter((name) => this.words.has(escapeField(name))));
    for (const [name, property] of properties) {
      const old = getOwn(fields, name);
      // If the rules name none of this object's fields, they may read it whole, so every field is varied.
      const isRead = named.size === 0 || named.has(name);
      const wanted = old === undefined ? schema.required?.includes(name) || (isRead && this.below(3) > 0) : isRead;
      if (wanted) setOwn(varied, name, this.vary(old, property));
    }
    const values = schema.properties ? undefined : otherFields(schema);
    const added = Array.from({ length: this.below(MAX_ADDED_MEMBERS) }, (_, index) => `example${index}`);
    if (values)
      for (const key of [...Object.keys(fields), ...added]) setOwn(varied, key, this.vary(getOwn(fields, key), values));
    return varied;
  }

  private pick<T>(options: T[]): T | undefined {
    return options[this.below(options.length)];
  }

  /** Park and Miller's generator, so that a change always gets the same example. */
  private below(end: number): number {
    this.seed = (this.seed * 48_271) % (2 ** 31 - 1);
    return this.seed % Math.max(end, 1);
  }
}

function fits(value: Json, schema: Schema): boolean {
  if (!kindsOf(schema).includes(jsonKindOf(value))) return false;
  if (typeof value === 'string') return matchesFormat(schema.format ?? '', value);
  return Number(value) >= (schema.minimum ?? -Infinity) && Number(value) <= (schema.maximum ?? Infinity);
}
