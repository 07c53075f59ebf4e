// Turns the solver's solution into JSON. It holds only the fields that must be there, each with the plainest value that
// fits.
import { canonicalJson, getOwn, isObject, setOwn, type Json, type JsonObject } from '../../base/json.ts';
import { Undecidable, type Budget } from '../model/budget.ts';
import { identitiesOf, type Identities } from '../proof/identities.ts';
import { declaredFields, defaultOf, uniqueKeys } from '../proof/implicit-schema.ts';
import { equalGroups, leastOrdered } from '../proof/logic/relations.ts';
import type { SymbolicValue } from '../proof/logic/symbolic-value.ts';
import type { Solution } from '../proof/logic/theory.ts';
import type { Refutation } from '../proof/refute.ts';
import { consequences } from '../proof/validity.ts';
import type { SignedAtom } from '../proof/values/atom.ts';
import { candidates, UNSURE } from '../proof/values/domain.ts';
import { rangeOf } from '../proof/values/number-proposals.ts';

/** The most members that a list or map in an example has. */
const MAX_EXAMPLE_MEMBERS = 1100;
/**
 * The starting values to try for integers that must be in some order, most readable first. `undefined` starts each at
 * its own lower bound.
 */
const FLOORS = [1n, 0n, -100n, undefined];

export class ExampleBuilder {
  /** The first value built at each symbol. */
  readonly values = new Map<SymbolicValue, Json>();
  private readonly solution: Solution;
  private readonly budget: Budget;
  private readonly groups: Map<SymbolicValue, SymbolicValue[]>;
  private readonly unequal: [SymbolicValue, SymbolicValue][];
  /** The symbol that breaks the claim, and its ancestors. */
  private readonly route = new Set<SymbolicValue>();
  private readonly given = new Map<SymbolicValue, Json>();
  private readonly pins = new Map<SymbolicValue, SignedAtom[]>();
  private readonly options = new Map<SymbolicValue, { found: Json[]; more: Iterator<Json | typeof UNSURE> }>();

  /** If `offending` is given, it is the value of the blamed symbol, whatever the solution says of that. */
  constructor({ solution, blamed }: Refutation, offending?: Json) {
    const { budget } = blamed.context;
    if (offending !== undefined) this.given.set(blamed, offending);
    for (let symbol: SymbolicValue | undefined = blamed; symbol; symbol = symbol.parent) this.route.add(symbol);
    this.solution = solution;
    this.budget = budget;
    const { relations } = solution;
    this.groups = equalGroups(relations, budget);
    this.unequal = relations.flatMap(({ symbol, atom, positive }) =>
      atom.is === 'same' && !positive ? [[symbol, atom.other]] : [],
    );
    if (relations.some(({ atom }) => atom.is === 'order')) this.pinOrdered();
  }

  /**
   * Builds a symbol's value. Different `variant` numbers give different values where the solution allows, as the items
   * of a set need.
   */
  build(symbol: SymbolicValue, variant = 0): Json {
    this.budget.spend(2);
    const given = this.given.get(symbol);
    if (given !== undefined && !this.values.has(symbol)) this.values.set(symbol, given);
    if (given !== undefined && variant === 0) return given;
    const twin = variant === 0 ? this.groups.get(symbol)?.find((other) => this.values.has(other)) : undefined;
    const chosen = twin ? (this.values.get(twin) ?? null) : this.choose(symbol, variant);
    const composite = !twin && typeof chosen === 'object' && chosen !== null;
    const value = !composite
      ? chosen
      : Array.isArray(chosen)
        ? this.list(symbol, variant)
        : this.object(symbol, variant);
    if (!this.values.has(symbol)) this.values.set(symbol, value);
    return value;
  }

  private pinOrdered(): void {
    for (const floor of FLOORS) {
      const amounts = leastOrdered(this.solution, this.budget, floor);
      for (const { symbol, measure, value } of amounts ?? []) {
        const least: SignedAtom = { atom: { is: 'atMost', measure, limit: value - 1n }, positive: false };
        const most: SignedAtom = { atom: { is: 'atMost', measure, limit: value }, positive: true };
        const pinned = [...this.assumed(symbol), least, most];
        const [fitting] = candidates(symbol.kinds, pinned, this.budget);
        this.pins.set(symbol, fitting === undefined ? [least] : [least, most]);
      }
      if (amounts) return;
    }
  }

  private assumed(symbol: SymbolicValue): SignedAtom[] {
    const own = (this.groups.get(symbol) ?? [symbol]).flatMap((member) => this.solution.literals.get(member) ?? []);
    return [...own, ...(this.pins.get(symbol) ?? [])];
  }

  private choose(symbol: SymbolicValue, variant: number): Json {
    const options = this.options.get(symbol) ?? {
      found: [],
      more: candidates(symbol.kinds, this.assumed(symbol), this.budget),
    };
    this.options.set(symbol, options);
    const taken = this.unequal.flatMap(([a, b]) =>
      a === symbol ? [this.values.get(b)] : b === symbol ? [this.values.get(a)] : [],
    );
    const { found, more } = options;
    while (found.length <= variant) {
      const { done, value } = more.next();
      if (done) break;
      if (value !== UNSURE && !taken.includes(value) && !found.includes(value)) found.push(value);
    }
    const value = found[variant % found.length];
    if (value === undefined) throw new Undecidable('no value was found');
    return value;
  }

  private presentChildren(symbol: SymbolicValue): SymbolicValue[] {
    const isPresent = (child: SymbolicValue): boolean =>
      !!this.solution.literals.get(child)?.some(({ atom, positive }) => atom.is === 'present' && positive);
    return [...symbol.children.values()].filter(isPresent);
  }

  private leastSize(symbol: SymbolicValue): number {
    const size = Number(rangeOf('size', this.assumed(symbol)).least);
    if (size > MAX_EXAMPLE_MEMBERS) throw new Undecidable('it would be too large');
    return size;
  }

  private list(symbol: SymbolicValue, variant: number): Json[] {
    const members = this.presentChildren(symbol).filter(({ step }) => step === 'items');
    const last = members.at(-1);
    const keys = uniqueKeys(symbol.before);
    const vary = keys !== undefined || !!symbol.before['x-kubernetes-validations'];
    const identity = (item: Json): string =>
      canonicalJson(
        keys?.length && isObject(item)
          ? keys.map((key) => getOwn(item, key) ?? defaultOf(symbol.before.items, key))
          : item,
      );
    const items: Json[] = [];
    const seen = new Set<string>();
    let [copies, tried] = [0, 0];
    let identities: Identities | undefined;
    for (let index = 0, size = this.leastSize(symbol); last && index < size; index++) {
      const member = members.find((one) => one.index === index);
      let item = this.build(member ?? last, member || !vary ? variant : ++copies);
      for (let retry = 0; !member && keys && seen.has(identity(item)) && retry < members.length; retry++) {
        item = this.build(last, ++copies);
      }
      // Copies may run out before the list is full, such as when it takes every combination of two keys.
      while (keys && seen.has(identity(item)) && tried < size) {
        identities ??= identitiesOf(symbol, size, consequences);
        item = withIdentity(item, keys, identities.at(tried++));
      }
      if (keys) seen.add(identity(item));
      items.push(item);
    }
    return items;
  }

  private object(symbol: SymbolicValue, variant: number): JsonObject {
    const object: JsonObject = {};
    const children = this.presentChildren(symbol);
    for (const child of children)
      if (typeof child.step === 'object') setOwn(object, child.step.field, this.build(child, variant));
    const entries = children.filter(({ step }) => step === 'values');
    const size = this.leastSize(symbol);
    const named = Object.keys(object).length;
    // Named fields count towards the size, so only enough entries are added to reach it, and always the one that is
    // blamed.
    const count = Math.max(size - named, entries.filter((entry) => this.route.has(entry)).length);
    for (let index = 0, attempt = 0; index < count; index++) {
      const entry = entries[index] ?? entries.at(-1);
      if (!entry) break;
      let key: string;
      do key = this.keyOf(entry, attempt++);
      while (
        Object.hasOwn(object, key) ||
        [symbol.before, symbol.after ?? {}].some((schema) => Object.hasOwn(declaredFields(schema), key))
      );
      setOwn(object, key, this.build(entry, variant));
    }
    return object;
  }

  private keyOf(entry: SymbolicValue, attempt: number): string {
    this.budget.spend(4);
    const key = entry.children.get('key');
    if (!key || !this.solution.literals.get(key)?.length) return attempt === 0 ? 'example' : `example${attempt}`;
    // The cast is safe because a key's symbol can only be a string.
    return this.build(key, this.values.has(key) ? attempt : 0) as string;
  }
}

/** An item with other values in its keys. Without keys, the identity is the whole item. */
function withIdentity(item: Json, keys: string[], identity: Json | undefined): Json {
  if (identity === undefined) return item;
  if (keys.length === 0 || !isObject(item) || !isObject(identity)) return identity;
  return { ...Object.fromEntries(Object.entries(item).filter(([field]) => !keys.includes(field))), ...identity };
}
