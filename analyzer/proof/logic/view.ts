// The old and the new schema see the same written object differently, because each fills in its own defaults.
import { isObject, type Json } from '../../../base/json.ts';
import type { Schema } from '../../api/schema.ts';
import { keepsDefault } from '../alike.ts';
import { declaredFields, defaultOf, FREE_FORM, otherFields } from '../shape.ts';
import { all, and, any, atLeast, constant, implies, not, quantifier, TRUE, type Formula } from './formula.ts';
import {
  defaultPlace,
  fieldPlace,
  memberPlace,
  present,
  proposition,
  sizeAtLeast,
  type Place,
  type View,
} from './place.ts';

/** One of several alternatives that exclude each other. */
export type Case<T> = { when: Formula; value: T };

export function schemaOf({ place, side }: View): Schema {
  return place[side] ?? FREE_FORM;
}

/** The ways in which an object has a field: as written, or by default. */
export function fieldCases(view: View, field: string): Case<View>[] {
  const { place, side } = view;
  const written = fieldPlace(place, field);
  if (written && standingDefault(place, field) !== undefined) return [{ when: TRUE, value: { place: written, side } }];
  const cases = written ? [{ when: present(written), value: { place: written, side } }] : [];
  const fallback = defaultOf(schemaOf(view), field);
  if (side === 'after') keepsDefault(place, field);
  if (fallback === undefined) return cases;
  const value = { place: defaultPlace(place, field, fallback), side };
  return [...cases, { when: not(present(written)), value }];
}

/**
 * A scalar default that both schemas give a field. Then the field's place stands for its value whether it is written
 * or not, which saves telling the two cases apart everywhere.
 */
export function standingDefault({ before, after, fixed }: Place, field: string): Json | undefined {
  const value = fixed === undefined ? defaultOf(before, field) : undefined;
  return typeof value !== 'object' && value === defaultOf(after, field) ? value : undefined;
}

export function hasField(view: View, field: string): Formula {
  return any(fieldCases(view, field).map(({ when }) => when));
}

/** Every field that a value here can have, unless it can have any. */
export function possibleFields(view: View): string[] | undefined {
  const { fixed, before } = view.place;
  if (fixed === undefined && otherFields(before)) return undefined;
  const written = Object.keys(isObject(fixed) ? fixed : declaredFields(before));
  return [...new Set([...written, ...defaultedFields(view)])].toSorted();
}

function defaultedFields(view: View): string[] {
  const schema = schemaOf(view);
  return Object.keys(schema.properties ?? {}).filter((field) => defaultOf(schema, field) !== undefined);
}

export function fieldsAtLeast(view: View, amount: number): Formula {
  const { place } = view;
  const among = (names: string[]): Formula =>
    atLeast(
      amount,
      names.map((field) => hasField(view, field)),
    );
  const fields = possibleFields(view);
  if (fields) return among(fields);
  if (view.side === 'after') for (const field in place.before.properties) keepsDefault(place, field);
  const filled = defaultedFields(view).map((field) => not(present(fieldPlace(place, field))));
  place.world.budget.spend(filled.length ** 2);
  const splits = Array.from({ length: filled.length + 1 }, (_, some) => some);
  const bySize = splits.map((some) => and(atLeast(some, filled), sizeAtLeast(place, amount - some)));
  // The size says nothing of which keys there are, so those that have names are also counted by name.
  const named = new Set([...Object.keys(declaredFields(place.before)), ...(place.before.required ?? [])]);
  return any([...bySize, among([...named].toSorted())]);
}

/** Lists this short are reasoned about item by item. */
const MAX_UNROLLED_ITEMS = 2;

/** The members of a list or map one by one, each with when it exists, if there are few enough. */
export function listedMembers({ place, side }: View, step: 'items' | 'values'): Case<View>[] | undefined {
  const { fixed, before, world } = place;
  if (isObject(fixed)) return Object.keys(fixed).flatMap((field) => fieldCases({ place, side }, field));
  const most = step === 'items' ? Number(before.maxItems ?? Infinity) : Infinity;
  const bounded = most <= MAX_UNROLLED_ITEMS ? most : undefined;
  const length = Array.isArray(fixed) ? fixed.length : (world.width ?? bounded);
  if (length === undefined) return undefined;
  return Array.from({ length }, (_, index) => {
    const member = memberPlace(place, step, index);
    return { when: present(member), value: { place: member, side } };
  });
}

/** The place must be of one kind of holder, or the formula be guarded by that. */
export function everyMember(view: View, step: 'items' | 'values', body: (member: View) => Formula): Formula {
  const members = listedMembers(view, step);
  if (members) return all(members.map(({ when, value }) => implies(when, body(value))));
  return quantifier('every', view, step, (place) => body({ place, side: view.side }));
}

export function someMember(view: View, step: 'items' | 'values', body: (member: View) => Formula): Formula {
  return not(everyMember(view, step, (member) => not(body(member))));
}

/** That two different members are related. The relation must be symmetric. */
export function someTwoMembers(view: View, step: 'items' | 'values', related: (a: View, b: View) => Formula): Formula {
  const members = listedMembers(view, step);
  if (members) {
    const pairs = members.flatMap((a, index) => members.slice(0, index).map((b) => [a, b] as const));
    return any(pairs.map(([a, b]) => and(a.when, b.when, related(a.value, b.value))));
  }
  const pair = (a: View, b: View): Formula => and(areTwo(a.place, b.place), related(a, b));
  return and(
    sizeAtLeast(view.place, 2),
    someMember(view, step, (a) => someMember(view, step, (b) => pair(a, b))),
  );
}

/** Places that stand for any member may be one and the same. */
function areTwo(a: Place, b: Place): Formula {
  if (a === b || (a.index !== undefined && b.index !== undefined)) return constant(a !== b);
  return proposition(a.world, `two ${Math.min(a.id, b.id)} ${Math.max(a.id, b.id)}`);
}
