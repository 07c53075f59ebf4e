import type { Budget } from '../../model/budget.ts';
import { codePointLength } from '../../model/text.ts';
import { escapeField } from '../field-names.ts';
import { absorb } from '../runtime/equality.ts';
import { celKindOf, is, type CelKind, type CelMap, type Value } from '../runtime/values.ts';
import { FORMAT_PATTERN_LENGTHS, MAX_RULE_COST, traversalOfText, type Measure } from './table.ts';

/** The rule passed the server's limit. Unlike a `CelError`, this ends it whatever `||` or `all` surrounds the place. */
export class OverCost extends Error {
  override readonly name = 'OverCost';
}

/** Strings up to this long all cost the same to compare, unless one is empty. */
const SHORT_TEXT = 10;
const HIGH_SURROGATE = /[\ud800-\udbff]/;

/** Counts the cost of one evaluation. Where that depends on the order of a map, it is from `least` to `most`. */
export class CostMeter implements Measure<Value> {
  private readonly budget: Budget;
  least = 0;
  /** How much more than `least` the worst order costs. */
  spread = 0;

  /** The work of measuring is spent from `budget`. */
  constructor(budget: Budget) {
    this.budget = budget;
  }

  get most(): number {
    return this.least + this.spread;
  }

  charge(cost: number): void {
    this.least += cost;
    if (this.least > MAX_RULE_COST) throw new OverCost(`it costs more than the API server's limit of ${MAX_RULE_COST}`);
  }

  size(value: Value | undefined): number {
    if (typeof value === 'string') {
      this.budget.spend(value.length >> 6);
      return HIGH_SURROGATE.test(value) ? codePointLength(value) : value.length;
    }
    if (typeof value !== 'object' || value === null) return 1;
    switch (value.kind) {
      case 'list':
      case 'map':
        return value.size;
      case 'bytes':
      case 'ip':
        return value.value.length;
      case 'cidr':
        return Math.ceil(value.value.length / 8);
      case 'optional':
        return this.size(value.value);
      default:
        return 1;
    }
  }

  /** This is in the inner loop of most costly rules, so it counts no more characters than it must. */
  lesserSize(a: Value | undefined, b: Value | undefined): number {
    if (typeof a !== 'string' || typeof b !== 'string') return Math.min(this.size(a), this.size(b));
    if (a.length > b.length) return this.lesserSize(b, a);
    if (a.length <= SHORT_TEXT) return a.length;
    return Math.min(this.size(a), b.length >= 2 * a.length || a === b ? Infinity : this.size(b));
  }

  traversal(value: Value | undefined): number {
    if (typeof value === 'string') {
      this.budget.spend(value.length >> 6);
      return traversalOfText(Buffer.byteLength(value));
    }
    if (typeof value !== 'object' || value === null) return 1;
    if (value.kind === 'bytes') return traversalOfText(value.value.length);
    if (value.kind !== 'list' && value.kind !== 'map') return 1;
    this.budget.spend(value.size);
    if (value.kind === 'map') return value.keys().reduce<number>((sum, key) => sum + this.entry(value, key), 0);
    let sum = 0;
    for (let index = 0; index < value.size; index++) sum += this.traversal(this.attempt(() => value.at(index)));
    return sum;
  }

  hasKind(value: Value | undefined, kind: CelKind): boolean {
    return celKindOf(value ?? null) === kind;
  }

  isText(value: Value | undefined): boolean {
    return typeof value === 'object' ? value?.kind === 'bytes' : typeof value === 'string';
  }

  isAddress(value: Value | undefined): boolean {
    return typeof value === 'object' && (value?.kind === 'ip' || value?.kind === 'cidr');
  }

  holdsText(items: Value = null): boolean {
    return is(items, 'list') && items.size > 0 && this.isText(this.attempt(() => items.at(0)));
  }

  amount(value: Value = null): number {
    return is(value, 'format') ? (FORMAT_PATTERN_LENGTHS[value.identity] ?? 0) : Number(is(value, 'int') && value);
  }

  /** The server visits an undeclared field as two scalars, and a declared one by its escaped name. */
  private entry(entries: CelMap, key: Value): number {
    const name = entries.isObject && typeof key === 'string' ? escapeField(key) : key;
    const value = this.attempt(() => entries.get(name)) ?? null;
    return is(value, 'opaque') && !value.declared ? 2 : this.traversal(name) + this.traversal(value);
  }

  private attempt(read: () => Value | undefined): Value | undefined {
    try {
      return read();
    } catch (error) {
      absorb(error, this.budget);
      return undefined;
    }
  }
}
