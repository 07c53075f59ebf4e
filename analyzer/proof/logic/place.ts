// The unknown of every proof is one object as its author wrote it. A place is a part of that object.
import { canonicalJson, getOwn, isObject, type Json } from '../../../base/json.ts';
import type { Schema } from '../../api/schema.ts';
import type { Budget } from '../../model/budget.ts';
import type { Location, Step } from '../claim.ts';
import { FREE_FORM, kindOf, kindsOf, schemaAt, type Kind } from '../shape.ts';
import { holds, keyOf, type Fact, type Measure } from '../values/fact.ts';
import { constant, FALSE, literal, not, TRUE, type Formula } from './formula.ts';

/** What all the places of one object share. */
export type World = {
  budget: Budget;
  /**
   * Set when looking for an example: each list and map has this many members of its own, and any more are copies.
   * That leaves objects out, so finding none proves nothing.
   */
  width?: number;
  places: number;
  /** Where the facts that are about no one place are kept. */
  nowhere?: Place;
  /** Whether the new schema was asked about a field whose old default it does not keep. */
  sawLostDefault: boolean;
};

export type Place = {
  world: World;
  id: number;
  parent?: Place;
  /** `key` leads from a map's entry to its name. */
  step?: Step | 'key';
  /** Which member of its parent this is. Without it, a member stands for any. */
  index?: number;
  before: Schema;
  after: Schema | undefined;
  kinds: readonly Kind[];
  /** The value, where it is known because it comes from a default. */
  fixed?: Json;
  children: Map<string, Place>;
  facts: Map<string, Formula>;
};

/** A place as one of the two schemas reads it, with its own defaults filled in. */
export type View = { place: Place; side: 'before' | 'after' };

const KEY: Schema = { type: 'string' };

type Origin = Pick<Place, 'parent' | 'step' | 'index' | 'fixed'>;

function newPlace(world: World, before: Schema, after: Schema | undefined, origin: Origin): Place {
  world.budget.spend(4);
  const { parent, step, index, fixed } = origin;
  // A null is dropped from an object before it is checked, but stays in a list, where only a type rejects it.
  const untyped = step === 'items' && !before.type && !before['x-kubernetes-int-or-string'];
  const declared: readonly Kind[] = before.nullable || untyped ? [...kindsOf(before), 'null'] : kindsOf(before);
  const kinds = fixed === undefined ? declared : [kindOf(fixed)];
  const id = world.places++;
  return { world, id, parent, step, index, before, after, kinds, fixed, children: new Map(), facts: new Map() };
}

export function rootPlace({ before, after, from }: Location, budget: Budget, width?: number): Place {
  return newPlace({ budget, width, places: 0, sawLostDefault: false }, before, after, { step: from?.step });
}

function childPlace(parent: Place, name: string, make: () => Place): Place {
  const child = parent.children.get(name) ?? make();
  parent.children.set(name, child);
  return child;
}

function below(parent: Place, step: Step, origin: Origin): Place {
  const before = schemaAt(parent.before, step) ?? FREE_FORM;
  return newPlace(parent.world, before, parent.after && schemaAt(parent.after, step), { parent, step, ...origin });
}

/** Undefined if no valid object can have the field. */
export function fieldPlace(parent: Place, field: string): Place | undefined {
  const fixed = isObject(parent.fixed) ? getOwn(parent.fixed, field) : undefined;
  const possible = parent.fixed === undefined ? schemaAt(parent.before, { field }) : fixed !== undefined;
  if (!possible || !parent.kinds.includes('object')) return undefined;
  return childPlace(parent, `.${field}`, () => below(parent, { field }, { fixed }));
}

/** A field's default, as a place whose value is known. */
export function defaultPlace(parent: Place, field: string, fixed: Json): Place {
  return childPlace(parent, `${canonicalJson(fixed)}.${field}`, () => below(parent, { field }, { fixed }));
}

/** The member at an index, or without one, a new place that may be any member. */
export function memberPlace(parent: Place, step: 'items' | 'values', index?: number): Place {
  if (index === undefined) return below(parent, step, {});
  const fixed = Array.isArray(parent.fixed) ? parent.fixed[index] : undefined;
  return childPlace(parent, `${step}${index}`, () => below(parent, step, { index, fixed }));
}

export function keyPlace(entry: Place): Place {
  const fixed = typeof entry.step === 'object' ? entry.step.field : undefined;
  return childPlace(entry, 'key', () => newPlace(entry.world, KEY, KEY, { parent: entry, step: 'key', fixed }));
}

/** The one formula that states this fact of this place. */
export function states(place: Place, fact: Fact): Formula {
  place.world.budget.spend(2);
  const known = place.fixed === undefined ? undefined : holds(fact, place.fixed, place.world.budget);
  if (known !== undefined) return constant(known);
  const key = keyOf(fact);
  place.world.budget.spend(key.length >> 5);
  const formula = place.facts.get(key) ?? literal(place, fact, true);
  place.facts.set(key, formula);
  return formula;
}

/** A statement of which nothing is known but its name. */
export function proposition(world: World, key: string): Formula {
  return states((world.nowhere ??= newPlace(world, KEY, KEY, {})), { is: 'opaque', key });
}

const PRESENT: Fact = { is: 'present' };

export function present(place: Place | undefined): Formula {
  return place ? states(place, PRESENT) : FALSE;
}

export function isKind(place: Place, ...wanted: Kind[]): Formula {
  const kinds = place.kinds.filter((kind) => wanted.includes(kind));
  if (kinds.length === 0 || kinds.length === place.kinds.length) return constant(kinds.length > 0);
  return states(place, { is: 'kind', kinds });
}

export function atMost(place: Place, measure: Measure, limit: bigint): Formula {
  return measure === 'size' && limit < 0n ? FALSE : states(place, { is: 'atMost', measure, limit });
}

/** A string's code points, a list's items, or the keys that an object was written with. */
export function sizeAtLeast(place: Place, size: number): Formula {
  return size <= 0 ? TRUE : not(atMost(place, 'size', BigInt(Math.ceil(size)) - 1n));
}
