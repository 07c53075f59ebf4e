// Counts the items that a set or a map list can tell apart, which is the most that it can hold. The solver finds a
// valid item; all the identities that fit what it assumed are counted and then ruled out, until no item is left.
import { setOwn, type Json, type JsonObject } from '../../base/json.ts';
import { Budget, reasonGivenUp } from '../model/budget.ts';
import { itemSchema, uniqueKeys } from './implicit-schema.ts';
import { all, not, TRUE, type Formula, type Literal } from './logic/formula.ts';
import { solve, type Consequences } from './logic/solver.ts';
import { fieldSymbol, present, rootSymbol, type SymbolicValue } from './logic/symbolic-value.ts';
import type { Solution } from './logic/theory.ts';
import { possibleFields, sharedDefault } from './logic/view.ts';
import { isRelation, type SignedAtom } from './values/atom.ts';
import { candidates, UNSURE } from './values/domain.ts';
import { mostIntegers } from './values/number-proposals.ts';

/**
 * An item's identity is an object of its keys, or in a set the item itself. `count` is never less than the number of
 * identities, unless it is at least the number that was asked for. `at` gives one of them, if it is known.
 */
export type Identities = { count: number; at: (index: number) => Json | undefined };

/** The identities of which some formulas are all true. */
type Region = Identities & { bounds: Formula[] };

/** The work limit for counting the items of one list. */
const MAX_COUNTING_STEPS = 40_000;
/** The most values of one scalar that are listed one by one. */
const MAX_LISTED_VALUES = 1100;

const COUNTLESS: Identities = { count: Infinity, at: () => undefined };

/** Stops counting once there are `enough`. */
export function identitiesOf(list: SymbolicValue, enough: number, consequences: Consequences): Identities {
  const budget = new Budget(MAX_COUNTING_STEPS, list.context.budget);
  const schema = itemSchema(list.before);
  const holder = { before: list.before, after: list.before };
  const keys = uniqueKeys(list.before);
  const found: Identities[] = [];
  try {
    const item = rootSymbol({ before: schema, after: schema, from: { parent: holder, step: 'items' } }, budget);
    const remaining = [present(item)];
    for (let solution; sum(found).count < enough && (solution = solve(all(remaining), item.context, consequences));) {
      const region = regionOf(item, solution, enough, keys?.length ? keys : undefined);
      found.push(region);
      remaining.push(not(all(region.bounds)));
    }
  } catch (error) {
    reasonGivenUp(error);
    found.push(COUNTLESS);
  }
  return sum(found);
}

function sum(parts: Identities[]): Identities {
  return {
    count: parts.reduce((total, { count }) => total + count, 0),
    at(index) {
      let rest = index;
      for (const { count, at } of parts) {
        if (rest < count) return at(rest);
        rest -= count;
      }
      return undefined;
    },
  };
}

/** The values that fit what a solution assumes of a symbol. Of an object, only the `keys` count, if they are given. */
function regionOf(symbol: SymbolicValue, solution: Solution, enough: number, keys?: string[]): Region {
  const assumed = (solution.literals.get(symbol) ?? []).filter(
    ({ atom }) => atom.is !== 'present' && !isRelation(atom),
  );
  const fields = keys ?? possibleFields({ symbol, side: 'before' });
  const scalars = scalarsOf(symbol, assumed, enough);
  if (symbol.kinds.includes('array')) return { ...sum([scalars, COUNTLESS]), bounds: [] };
  if (!symbol.kinds.includes('object')) return { ...scalars, bounds: assumed };
  if (!fields) return { ...COUNTLESS, bounds: [] };
  const regions = fields.map((field) => [field, fieldRegion(symbol, field, solution, enough)] as const);
  return {
    ...sum([product(regions), scalars]),
    bounds: [...assumed, ...regions.flatMap(([, { bounds }]) => bounds)],
  };
}

/** A field that the solution does not need is taken as absent, which is one identity. */
function fieldRegion(holder: SymbolicValue, field: string, solution: Solution, enough: number): Region {
  const symbol = fieldSymbol(holder, field);
  const written = present(symbol);
  const isDefaulted = sharedDefault(holder, field) !== undefined;
  if (!symbol || !(isDefaulted || solution.literals.get(symbol)?.some((literal) => literal === written))) {
    return { count: 1, at: () => undefined, bounds: [not(written)] };
  }
  const region = regionOf(symbol, solution, enough);
  return { ...region, bounds: [isDefaulted ? TRUE : written, ...region.bounds] };
}

function product(fields: (readonly [string, Identities])[]): Identities {
  const counts = fields.map(([, { count }]) => count);
  return {
    count: counts.includes(0) ? 0 : counts.reduce((total, count) => total * count, 1),
    at(index) {
      const object: JsonObject = {};
      let rest = index;
      for (const [field, { count, at }] of fields) {
        const value = at(rest % count);
        if (value !== undefined) setOwn(object, field, value);
        rest = Math.floor(rest / count);
      }
      return object;
    },
  };
}

function scalarsOf({ kinds, context }: SymbolicValue, assumed: Literal[], enough: number): Identities {
  const scalarKinds = kinds.filter((kind) => kind !== 'object' && kind !== 'array');
  const values = new Set<Json>();
  const listing = (count: number): Identities => {
    const listed = [...values];
    return { count, at: (index) => listed[index] };
  };
  const most = scalarKinds.join() === 'integer' ? mostIntegers(assumed) : Infinity;
  const isNamed = assumed.some(({ atom, positive }) => atom.is === 'among' && positive);
  if (!isNamed && Math.min(enough, most) > MAX_LISTED_VALUES) return listing(most);
  // A search that gives up may get further once it is told to avoid all that it has found.
  for (let known = -1; known < values.size;) {
    known = values.size;
    const others: SignedAtom = { atom: { is: 'among', values: [...values] }, positive: false };
    let isComplete = true;
    for (const value of candidates(scalarKinds, [...assumed, others], context.budget)) {
      if (value === UNSURE) isComplete = false;
      else if (values.add(value).size >= enough) return listing(values.size);
    }
    if (isComplete) return listing(values.size);
  }
  return listing(most);
}
