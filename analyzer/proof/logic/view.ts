// The old and the new schema see the same written object differently, because each fills in its own defaults.
import { isObject, type Json } from '../../../base/json.ts';
import type { Schema } from '../../api/schema.ts';
import { keepsDefault } from '../alike.ts';
import { declaredFields, defaultOf, FREE_FORM, otherFields } from '../implicit-schema.ts';
import { all, and, any, atLeast, constant, implies, not, quantifier, TRUE, type Formula } from './formula.ts';
import {
  defaultSymbol,
  fieldSymbol,
  memberSymbol,
  present,
  proposition,
  sizeAtLeast,
  type SchemaView,
  type SymbolicValue,
} from './symbolic-value.ts';

/** One of several alternatives that exclude each other. */
export type Case<T> = { when: Formula; value: T };

export function schemaOf({ symbol, side }: SchemaView): Schema {
  return symbol[side] ?? FREE_FORM;
}

/** The cases in which an object has a field: it is written, or it is left out and has a default. */
export function fieldCases(view: SchemaView, field: string): Case<SchemaView>[] {
  const { symbol, side } = view;
  const written = fieldSymbol(symbol, field);
  if (written && sharedDefault(symbol, field) !== undefined) return [{ when: TRUE, value: { symbol: written, side } }];
  const cases = written ? [{ when: present(written), value: { symbol: written, side } }] : [];
  const fallback = defaultOf(schemaOf(view), field);
  if (side === 'after') keepsDefault(symbol, field);
  if (fallback === undefined) return cases;
  const value = { symbol: defaultSymbol(symbol, field, fallback), side };
  return [...cases, { when: not(present(written)), value }];
}

/**
 * The scalar default that both schemas give a field, if they agree on one. The field's symbol then stands for its value
 * whether it is written or not, which saves splitting every formula about it into two cases.
 */
export function sharedDefault({ before, after, fixed }: SymbolicValue, field: string): Json | undefined {
  const value = fixed === undefined ? defaultOf(before, field) : undefined;
  return typeof value !== 'object' && value === defaultOf(after, field) ? value : undefined;
}

export function hasField(view: SchemaView, field: string): Formula {
  return any(fieldCases(view, field).map(({ when }) => when));
}

/** Every field that an object here can have. Undefined for a map or free-form data, which can have any. */
export function possibleFields(view: SchemaView): string[] | undefined {
  const { fixed, before } = view.symbol;
  if (fixed === undefined && otherFields(before)) return undefined;
  const written = Object.keys(isObject(fixed) ? fixed : declaredFields(before));
  return [...new Set([...written, ...defaultedFields(view)])].toSorted();
}

function defaultedFields(view: SchemaView): string[] {
  const schema = schemaOf(view);
  return Object.keys(schema.properties ?? {}).filter((field) => defaultOf(schema, field) !== undefined);
}

export function fieldsAtLeast(view: SchemaView, amount: number): Formula {
  const { symbol } = view;
  const among = (names: string[]): Formula =>
    atLeast(
      amount,
      names.map((field) => hasField(view, field)),
    );
  const fields = possibleFields(view);
  if (fields) return among(fields);
  if (view.side === 'after') for (const field in symbol.before.properties) keepsDefault(symbol, field);
  const filled = defaultedFields(view).map((field) => not(present(fieldSymbol(symbol, field))));
  symbol.context.budget.spend(filled.length ** 2);
  const splits = Array.from({ length: filled.length + 1 }, (_, some) => some);
  const bySize = splits.map((some) => and(atLeast(some, filled), sizeAtLeast(symbol, amount - some)));
  // The size says nothing of which keys there are, so those that have names are also counted by name.
  const named = new Set([...Object.keys(declaredFields(symbol.before)), ...(symbol.before.required ?? [])]);
  return any([...bySize, among([...named].toSorted())]);
}

/** Lists this short are reasoned about item by item. */
const MAX_UNROLLED_ITEMS = 2;

/** The members of a list or map one by one, each with when it exists, if there are few enough. */
export function listedMembers({ symbol, side }: SchemaView, step: 'items' | 'values'): Case<SchemaView>[] | undefined {
  const { fixed, before, context } = symbol;
  if (isObject(fixed)) return Object.keys(fixed).flatMap((field) => fieldCases({ symbol, side }, field));
  const most = step === 'items' ? Number(before.maxItems ?? Infinity) : Infinity;
  const bounded = most <= MAX_UNROLLED_ITEMS ? most : undefined;
  const length = Array.isArray(fixed) ? fixed.length : (context.width ?? bounded);
  if (length === undefined) return undefined;
  return Array.from({ length }, (_, index) => {
    const member = memberSymbol(symbol, step, index);
    return { when: present(member), value: { symbol: member, side } };
  });
}

/**
 * The formula that `body` holds of every member. The caller must know, or add as a condition, that the value is a list
 * for `items` and a map for `values`.
 */
export function everyMember(
  view: SchemaView,
  step: 'items' | 'values',
  body: (member: SchemaView) => Formula,
): Formula {
  const members = listedMembers(view, step);
  if (members) return all(members.map(({ when, value }) => implies(when, body(value))));
  return quantifier('every', view, step, (symbol) => body({ symbol, side: view.side }));
}

export function someMember(view: SchemaView, step: 'items' | 'values', body: (member: SchemaView) => Formula): Formula {
  return not(everyMember(view, step, (member) => not(body(member))));
}

/**
 * The formula that some two different members are related. Each pair is tried in one order only, so the relation must
 * be symmetric.
 */
export function someTwoMembers(
  view: SchemaView,
  step: 'items' | 'values',
  related: (a: SchemaView, b: SchemaView) => Formula,
): Formula {
  const members = listedMembers(view, step);
  if (members) {
    const pairs = members.flatMap((a, index) => members.slice(0, index).map((b) => [a, b] as const));
    return any(pairs.map(([a, b]) => and(a.when, b.when, related(a.value, b.value))));
  }
  const pair = (a: SchemaView, b: SchemaView): Formula => and(areTwo(a.symbol, b.symbol), related(a, b));
  return and(
    sizeAtLeast(view.symbol, 2),
    someMember(view, step, (a) => someMember(view, step, (b) => pair(a, b))),
  );
}

/**
 * The formula that two symbols are different members. One without an index is an arbitrary member, and may be the same
 * as the other.
 */
export function areTwo(a: SymbolicValue, b: SymbolicValue): Formula {
  if (a === b || (a.index !== undefined && b.index !== undefined)) return constant(a !== b);
  const differ = proposition(a.context, `two ${Math.min(a.id, b.id)} ${Math.max(a.id, b.id)}`);
  return and(differ, a.parent ? sizeAtLeast(a.parent, 2) : TRUE);
}

/** The formula that one item of a list comes before another. */
export function comesBefore(a: SymbolicValue, b: SymbolicValue): Formula {
  if (a.index !== undefined && b.index !== undefined) return constant(a.index < b.index);
  const inOrderOfIds = proposition(a.context, `before ${Math.min(a.id, b.id)} ${Math.max(a.id, b.id)}`);
  return and(areTwo(a, b), a.id < b.id ? inOrderOfIds : not(inOrderOfIds));
}
