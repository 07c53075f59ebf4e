// A proof reasons about one unknown object, as its author wrote it, before any default is filled in. A symbolic value,
// or symbol for short, stands for one part of it: the root, a field, a list item, a map entry or a key.
import { canonicalJson, getOwn, isObject, type Json } from '../../../base/json.ts';
import type { Schema } from '../../api/schema.ts';
import type { Budget } from '../../model/budget.ts';
import type { SchemaLocation, Step } from '../claim.ts';
import { FREE_FORM, jsonKindOf, kindsOf, schemaAt, type JsonKind } from '../implicit-schema.ts';
import { holds, keyOf, type Atom, type Measure } from '../values/atom.ts';
import { constant, FALSE, literal, not, TRUE, type Formula } from './formula.ts';

/** What all the symbols of one unknown object share. */
export type ProofContext = {
  budget: Budget;
  /**
   * Set only when looking for an example: each list and map then has at most this many distinct members, and any more
   * are copies. That leaves objects out, so finding none proves nothing.
   */
  width?: number;
  /** How many members of one list or map may be introduced for the "some member" formulas of each schema. */
  namedMembers: number;
  /** Whether a "some member" formula was ignored because of that limit. */
  ranOutOfMembers: boolean;
  nextId: number;
  /** A dummy symbol that holds the opaque propositions, which are about no one part of the object. */
  propositions?: SymbolicValue;
  /**
   * Whether the proof read a field whose old default the new schema does not keep. A list of stored objects has that
   * default filled in, so it cannot clear such a finding.
   */
  sawLostDefault: boolean;
};

export type SymbolicValue = {
  context: ProofContext;
  id: number;
  parent?: SymbolicValue;
  /** `key` leads from a map's entry to its name. */
  step?: Step | 'key';
  /** The member's position in its parent. Without one, the symbol stands for an arbitrary member. */
  index?: number;
  before: Schema;
  after: Schema | undefined;
  kinds: readonly JsonKind[];
  /** The value, where it is known because it comes from a default. */
  fixed?: Json;
  children: Map<string, SymbolicValue>;
  atoms: Map<string, Formula>;
};

/** A symbol as one of the two schemas reads it, with its own defaults filled in. */
export type SchemaView = { symbol: SymbolicValue; side: 'before' | 'after' };

/**
 * Without a limit on named members, "for every item there is one that…" would never stop. Ignoring a further one can
 * lose a proof, but never make a wrong one.
 */
const NAMED_MEMBERS = 3;

const KEY: Schema = { type: 'string' };

type SymbolOrigin = Pick<SymbolicValue, 'parent' | 'step' | 'index' | 'fixed'>;

function newSymbol(
  context: ProofContext,
  before: Schema,
  after: Schema | undefined,
  origin: SymbolOrigin,
): SymbolicValue {
  context.budget.spend(4);
  const { parent, step, index, fixed } = origin;
  // A null is dropped from an object before it is checked, but stays in a list, where only a type rejects it.
  const untyped = step === 'items' && !before.type && !before['x-kubernetes-int-or-string'];
  const declared: readonly JsonKind[] = before.nullable || untyped ? [...kindsOf(before), 'null'] : kindsOf(before);
  const kinds = fixed === undefined ? declared : [jsonKindOf(fixed)];
  const id = context.nextId++;
  return { context, id, parent, step, index, before, after, kinds, fixed, children: new Map(), atoms: new Map() };
}

export function rootSymbol({ before, after, from }: SchemaLocation, budget: Budget, width?: number): SymbolicValue {
  const context = {
    budget,
    width,
    namedMembers: NAMED_MEMBERS,
    ranOutOfMembers: false,
    nextId: 0,
    sawLostDefault: false,
  };
  return newSymbol(context, before, after, { step: from?.step });
}

function childSymbol(parent: SymbolicValue, name: string, make: () => SymbolicValue): SymbolicValue {
  const child = parent.children.get(name) ?? make();
  parent.children.set(name, child);
  return child;
}

function below(parent: SymbolicValue, step: Step, origin: SymbolOrigin): SymbolicValue {
  const before = schemaAt(parent.before, step) ?? FREE_FORM;
  return newSymbol(parent.context, before, parent.after && schemaAt(parent.after, step), { parent, step, ...origin });
}

/** Undefined if no valid object can have the field. */
export function fieldSymbol(parent: SymbolicValue, field: string): SymbolicValue | undefined {
  const fixed = isObject(parent.fixed) ? getOwn(parent.fixed, field) : undefined;
  const possible = parent.fixed === undefined ? schemaAt(parent.before, { field }) : fixed !== undefined;
  if (!possible || !parent.kinds.includes('object')) return undefined;
  return childSymbol(parent, `.${field}`, () => below(parent, { field }, { fixed }));
}

/** A field's default, as a symbol whose value is known. */
export function defaultSymbol(parent: SymbolicValue, field: string, fixed: Json): SymbolicValue {
  return childSymbol(parent, `${canonicalJson(fixed)}.${field}`, () => below(parent, { field }, { fixed }));
}

/** The member at an index, or without one, a new symbol that may be any member. */
export function memberSymbol(parent: SymbolicValue, step: 'items' | 'values', index?: number): SymbolicValue {
  if (index === undefined) return below(parent, step, {});
  const fixed = Array.isArray(parent.fixed) ? parent.fixed[index] : undefined;
  return childSymbol(parent, `${step}${index}`, () => below(parent, step, { index, fixed }));
}

/** A string that is no part of the object. It stands for a variable while a formula about that is worked out. */
export function scratchString(context: ProofContext): SymbolicValue {
  return newSymbol(context, KEY, KEY, {});
}

export function keySymbol(entry: SymbolicValue): SymbolicValue {
  const fixed = typeof entry.step === 'object' ? entry.step.field : undefined;
  return childSymbol(entry, 'key', () => newSymbol(entry.context, KEY, KEY, { parent: entry, step: 'key', fixed }));
}

/**
 * The formula that an atom is true of a symbol. The same atom always gives the same object, since the solver compares
 * formulas by identity.
 */
export function atomic(symbol: SymbolicValue, atom: Atom): Formula {
  symbol.context.budget.spend(2);
  const known = symbol.fixed === undefined ? undefined : holds(atom, symbol.fixed, symbol.context.budget);
  if (known !== undefined) return constant(known);
  const key = keyOf(atom);
  symbol.context.budget.spend(key.length >> 5);
  const formula = symbol.atoms.get(key) ?? literal(symbol, atom, true);
  symbol.atoms.set(key, formula);
  return formula;
}

/** An opaque proposition: the solver may take it as true or false, but must treat all with the same key alike. */
export function proposition(context: ProofContext, key: string): Formula {
  return atomic((context.propositions ??= newSymbol(context, KEY, KEY, {})), { is: 'opaque', key });
}

const PRESENT: Atom = { is: 'present' };

export function present(symbol: SymbolicValue | undefined): Formula {
  return symbol ? atomic(symbol, PRESENT) : FALSE;
}

export function isKind(symbol: SymbolicValue, ...wanted: JsonKind[]): Formula {
  const kinds = symbol.kinds.filter((kind) => wanted.includes(kind));
  if (kinds.length === 0 || kinds.length === symbol.kinds.length) return constant(kinds.length > 0);
  return atomic(symbol, { is: 'kind', kinds });
}

export function atMost(symbol: SymbolicValue, measure: Measure, limit: bigint): Formula {
  return measure === 'size' && limit < 0n ? FALSE : atomic(symbol, { is: 'atMost', measure, limit });
}

/** The size is a string's code points, a list's items, or the keys that an object was written with. */
export function sizeAtLeast(symbol: SymbolicValue, size: number): Formula {
  return size <= 0 ? TRUE : not(atMost(symbol, 'size', BigInt(Math.ceil(size)) - 1n));
}
