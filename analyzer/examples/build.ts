// Turns what the solver assumed into a value: only what must be there, each with the plainest value that fits.
import { canonicalJson, getOwn, isObject, setOwn, type Json, type JsonObject } from '../../base/json.ts';
import { Undecidable, type Budget } from '../model/budget.ts';
import type { Solution } from '../proof/logic/assignment.ts';
import type { Place } from '../proof/logic/place.ts';
import { equalGroups, leastOrdered } from '../proof/logic/relations.ts';
import type { Refutation } from '../proof/refute.ts';
import { declaredFields, uniqueKeys } from '../proof/shape.ts';
import { candidates, UNSURE } from '../proof/values/domain.ts';
import type { Assumed } from '../proof/values/fact.ts';
import { rangeOf } from '../proof/values/numbers.ts';

/** The most members that a list or map in an example has. */
const MAX_EXAMPLE_MEMBERS = 1100;
/** Where integers that must be in order start, from the plainest to the last resort. */
const FLOORS = [1n, 0n, -100n, undefined];

export class ExampleBuilder {
  /** The first value built at each place. */
  readonly values = new Map<Place, Json>();
  private readonly solution: Solution;
  private readonly budget: Budget;
  private readonly groups: Map<Place, Place[]>;
  private readonly unequal: [Place, Place][];
  /** The place to blame, and all above it. */
  private readonly route = new Set<Place>();
  private readonly given = new Map<Place, Json>();
  private readonly pins = new Map<Place, Assumed[]>();
  private readonly options = new Map<Place, { found: Json[]; more: Iterator<Json | typeof UNSURE> }>();

  /** With `offending`, that is put in the place to blame. */
  constructor({ solution, blamed }: Refutation, offending?: Json) {
    const { budget } = blamed.world;
    if (offending !== undefined) this.given.set(blamed, offending);
    for (let place: Place | undefined = blamed; place; place = place.parent) this.route.add(place);
    this.solution = solution;
    this.budget = budget;
    const { relations } = solution;
    this.groups = equalGroups(relations, budget);
    this.unequal = relations.flatMap(({ place, fact, positive }) =>
      fact.is === 'same' && !positive ? [[place, fact.other]] : [],
    );
    if (relations.some(({ fact }) => fact.is === 'order')) this.pinOrdered();
  }

  /** Each `variant` differs from the others wherever the assumptions leave a choice. */
  build(place: Place, variant = 0): Json {
    this.budget.spend(2);
    const given = this.given.get(place);
    if (given !== undefined && !this.values.has(place)) this.values.set(place, given);
    if (given !== undefined && variant === 0) return given;
    const twin = variant === 0 ? this.groups.get(place)?.find((other) => this.values.has(other)) : undefined;
    const chosen = twin ? (this.values.get(twin) ?? null) : this.choose(place, variant);
    const composite = !twin && typeof chosen === 'object' && chosen !== null;
    const value = !composite ? chosen : Array.isArray(chosen) ? this.list(place, variant) : this.object(place, variant);
    if (!this.values.has(place)) this.values.set(place, value);
    return value;
  }

  private pinOrdered(): void {
    for (const floor of FLOORS) {
      const amounts = leastOrdered(this.solution, this.budget, floor);
      for (const { place, measure, value } of amounts ?? []) {
        const least: Assumed = { fact: { is: 'atMost', measure, limit: value - 1n }, positive: false };
        const most: Assumed = { fact: { is: 'atMost', measure, limit: value }, positive: true };
        const pinned = [...this.assumed(place), least, most];
        const [fitting] = candidates(place.kinds, pinned, this.budget);
        this.pins.set(place, fitting === undefined ? [least] : [least, most]);
      }
      if (amounts) return;
    }
  }

  private assumed(place: Place): Assumed[] {
    const own = (this.groups.get(place) ?? [place]).flatMap((member) => this.solution.literals.get(member) ?? []);
    return [...own, ...(this.pins.get(place) ?? [])];
  }

  private choose(place: Place, variant: number): Json {
    const options = this.options.get(place) ?? {
      found: [],
      more: candidates(place.kinds, this.assumed(place), this.budget),
    };
    this.options.set(place, options);
    const taken = this.unequal.flatMap(([a, b]) =>
      a === place ? [this.values.get(b)] : b === place ? [this.values.get(a)] : [],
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

  private presentChildren(place: Place): Place[] {
    const isPresent = (child: Place): boolean =>
      !!this.solution.literals.get(child)?.some(({ fact, positive }) => fact.is === 'present' && positive);
    return [...place.children.values()].filter(isPresent);
  }

  private leastSize(place: Place): number {
    const size = Number(rangeOf('size', this.assumed(place)).least);
    if (size > MAX_EXAMPLE_MEMBERS) throw new Undecidable('it would be too large');
    return size;
  }

  private list(place: Place, variant: number): Json[] {
    const members = this.presentChildren(place).filter(({ step }) => step === 'items');
    const last = members.at(-1);
    const keys = uniqueKeys(place.before);
    const vary = keys !== undefined || !!place.before['x-kubernetes-validations'];
    const identity = (item: Json): string =>
      canonicalJson(keys?.length && isObject(item) ? keys.map((key) => getOwn(item, key)) : item);
    const items: Json[] = [];
    const seen = new Set<string>();
    let copies = 0;
    for (let index = 0, size = this.leastSize(place); last && index < size; index++) {
      const member = members.find((one) => one.index === index);
      let item = this.build(member ?? last, member || !vary ? variant : ++copies);
      for (let retry = 0; !member && keys && seen.has(identity(item)) && retry < members.length; retry++) {
        item = this.build(last, ++copies);
      }
      if (keys) seen.add(identity(item));
      items.push(item);
    }
    return items;
  }

  private object(place: Place, variant: number): JsonObject {
    const object: JsonObject = {};
    const children = this.presentChildren(place);
    for (const child of children)
      if (typeof child.step === 'object') setOwn(object, child.step.field, this.build(child, variant));
    const entries = children.filter(({ step }) => step === 'values');
    const size = this.leastSize(place);
    const named = Object.keys(object).length;
    // Named fields count towards the size, so they take the place of all entries but the one to blame.
    const count = Math.max(size - named, entries.filter((entry) => this.route.has(entry)).length);
    for (let index = 0, attempt = 0; index < count; index++) {
      const entry = entries[index] ?? entries.at(-1);
      if (!entry) break;
      let key: string;
      do key = this.keyOf(entry, attempt++);
      while (
        Object.hasOwn(object, key) ||
        [place.before, place.after ?? {}].some((schema) => Object.hasOwn(declaredFields(schema), key))
      );
      setOwn(object, key, this.build(entry, variant));
    }
    return object;
  }

  private keyOf(entry: Place, attempt: number): string {
    this.budget.spend(4);
    const key = entry.children.get('key');
    if (!key || !this.solution.literals.get(key)?.length) return attempt === 0 ? 'example' : `example${attempt}`;
    // A key's place has no kind but string.
    return this.build(key, this.values.has(key) ? attempt : 0) as string;
  }
}
