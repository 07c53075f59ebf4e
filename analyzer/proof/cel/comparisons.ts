// Translates `==` and `<` between terms. Each function gives undefined where it has no exact formula.
import { jsonInteger } from '../../../base/json.ts';
import type { Schema } from '../../api/schema.ts';
import { escapeField } from '../../cel/field-names.ts';
import type { Budget } from '../../model/budget.ts';
import { shapeOf } from '../../model/shape.ts';
import { celType, readsAlike } from '../alike.ts';
import { and, constant, FALSE, not, or, TRUE, type Formula } from '../logic/formula.ts';
import { atMost, atomic, isKind, type SchemaView } from '../logic/symbolic-value.ts';
import { areTwo, comesBefore, schemaOf } from '../logic/view.ts';
import { sameValue } from '../uniqueness.ts';
import type { IntegerTerm } from '../values/atom.ts';
import { ordinalOf } from '../values/ordinal.ts';
import { textEquals } from './string-calls.ts';
import type { CelTerm } from './term.ts';

export function equal(a: CelTerm, b: CelTerm): Formula | undefined {
  if (a.view && a.view.symbol === b.view?.symbol)
    return equalsItself(schemaOf(a.view), a.view.symbol.context.budget) ? TRUE : undefined;
  if (a.is === 'type' && b.is === 'type') return constant(a.name === b.name);
  if (a.is === 'optional' && b.is === 'optional' && !(a.value && b.value)) return constant(!a.value && !b.value);
  if (a.indexOf && b.indexOf && a.indexOf.parent === b.indexOf.parent) return not(areTwo(a.indexOf, b.indexOf));
  const [below, above] = [less(a, b), less(b, a)];
  if (below === TRUE || above === TRUE) return FALSE;
  const named = among(a, b) ?? among(b, a);
  if (named) return named;
  if (below && above) return and(not(below), not(above));
  if (a.is === 'constant' && b.is === 'constant') {
    return typeof a.value === typeof b.value ? constant(a.value === b.value) : undefined;
  }
  if (a.is !== 'part' || b.is !== 'part' || a.type !== b.type) return undefined;
  return a.type === 'string' || areRecordsOfOneSchema(a.view, b.view) ? sameValue(a.view, b.view) : undefined;
}

function areRecordsOfOneSchema(a: SchemaView, b: SchemaView): boolean {
  const { before, after, context } = a.symbol;
  if (a.side !== b.side || before !== b.symbol.before || after !== b.symbol.after) return false;
  if (before.type !== 'object' || a.symbol.fixed !== undefined || b.symbol.fixed !== undefined) return false;
  const isPlain = (schema: Schema): boolean => comparesAsJson(schema, context.budget);
  return isPlain(before) && (a.side === 'before' || (isPlain(schemaOf(a)) && readsAlike(a.symbol)));
}

/** Whether a rule finds two values equal exactly when their JSON is. */
function comparesAsJson(schema: Schema, budget: Budget): boolean {
  budget.spend(1);
  const { properties = {}, nullable, isMap, preserves, embedded } = shapeOf(schema);
  if (nullable || isMap || preserves || embedded) return false;
  if (schema.type !== 'object') return ['string', 'integer', 'boolean'].includes(celType(schema));
  return Object.entries(properties).every(
    ([name, field]) => escapeField(name) === name && comparesAsJson(field, budget),
  );
}

/**
 * The API server cannot compare sets of objects or lists, does not see a map key that rules have to escape, and cannot
 * read all base64. So with any of these in it, even `self == oldSelf` can fail on an unchanged value.
 */
function equalsItself(schema: Schema, budget: Budget): boolean {
  budget.spend(1);
  const { items, properties = {}, values, uniqueBy } = shapeOf(schema);
  if (celType(schema) === 'byte') return false;
  if (uniqueBy === 'value' && (items?.type === 'object' || items?.type === 'array')) return false;
  if (Array.isArray(uniqueBy) && uniqueBy.some((key) => escapeField(key) !== key)) return false;
  return [items, values, ...Object.values(properties)].every((inner) => !inner || equalsItself(inner, budget));
}

function among(part: CelTerm, other: CelTerm): Formula | undefined {
  if (other.is !== 'constant') return undefined;
  const { value } = other;
  if (part.is === 'text' && typeof value === 'string') return textEquals(part, value);
  if (part.is !== 'part') return undefined;
  if (part.type === 'string' && typeof value === 'string')
    return atomic(part.view.symbol, { is: 'among', values: [value] });
  if (part.type !== 'integer' || typeof value !== 'bigint') return undefined;
  return atomic(part.view.symbol, { is: 'among', values: [jsonInteger(value)] });
}

export function less(a: CelTerm, b: CelTerm): Formula | undefined {
  if (a.indexOf && b.indexOf && a.indexOf.parent === b.indexOf.parent) return comesBefore(a.indexOf, b.indexOf);
  if (isBelowSize(a, b) || isBelowSize(b, a)) return constant(isBelowSize(a, b));
  const [left, right] = [numberIn(a), numberIn(b)];
  if (left !== undefined && right !== undefined) return constant(left < right);
  if (right !== undefined) return upTo(a, right, true);
  const within = left === undefined ? inOrder(b, a) : upTo(b, left, false);
  return within && not(within);
}

function isBelowSize(a: CelTerm, b: CelTerm): boolean {
  return a.is === 'between' && b.is === 'size' && a.below === b.symbol;
}

/** Past this a double no longer tells neighbouring integers apart. */
const EXACT_END = 2 ** 53;

function numberIn(term: CelTerm): bigint | number | undefined {
  if (term.is !== 'constant') return undefined;
  const { value } = term;
  return typeof value === 'bigint' || (typeof value === 'number' && Math.abs(value) < EXACT_END) ? value : undefined;
}

function quantityOf(term: CelTerm): IntegerTerm | undefined {
  if (term.is === 'size') return { symbol: term.symbol, measure: 'size' };
  return term.is === 'part' && term.type === 'integer' ? { symbol: term.view.symbol, measure: 'integer' } : undefined;
}

function upTo(term: CelTerm, limit: bigint | number, exclusive: boolean): Formula | undefined {
  const whole = typeof limit === 'bigint' ? limit : BigInt(exclusive ? Math.ceil(limit) : Math.floor(limit));
  const integer = whole - BigInt(exclusive);
  if (term.is === 'between') {
    if (integer < term.least) return FALSE;
    return term.most !== undefined && integer >= term.most ? TRUE : term.upTo?.(integer);
  }
  const quantity = quantityOf(term);
  if (quantity) return atMost(quantity.symbol, quantity.measure, integer);
  if (term.is !== 'part' || term.type !== 'number' || Math.abs(Number(limit)) >= EXACT_END) return undefined;
  const { symbol } = term.view;
  return or(
    and(isKind(symbol, 'integer'), atMost(symbol, 'integer', integer)),
    and(isKind(symbol, 'fraction'), atMost(symbol, 'fraction', ordinalOf(Number(limit)) - BigInt(exclusive))),
  );
}

function inOrder(a: CelTerm, b: CelTerm): Formula | undefined {
  const [low, high] = [quantityOf(a), quantityOf(b)];
  return low && high && atomic(low.symbol, { is: 'order', low, high });
}
