import { canonicalJson, getOwn, isObject, jsonEqual, memberOf, type Json } from '../../../base/json.ts';
import type { Schema } from '../../api/schema.ts';
import type { Budget } from '../budget.ts';
import { stepsOf, type ObjectPath } from '../problem.ts';
import { shapeOf } from '../shape.ts';

/** A value in an updated object, and the one that the server takes to be its earlier self. */
type Pair = { path: ObjectPath; schema: Schema; value: Json; old: Json };

/**
 * How the API server matches an update with the stored object: by declared field, by map key, and by the keys of a map
 * list. It cannot follow a value into any other list. Transition rules and ratcheting both rest on this.
 */
export class Correlation {
  readonly #root: Pair;
  readonly #budget: Budget;
  #indexes: Map<Json[], Map<string, Json>> | undefined;
  #unchanged: Map<Json, boolean> | undefined;

  constructor(schema: Schema, value: Json, old: Json, budget: Budget) {
    this.#root = { path: undefined, schema, value, old };
    this.#budget = budget;
  }

  oldAt(path: ObjectPath): Json | undefined {
    const nearest = this.#nearest(path);
    return nearest.path === path ? nearest.old : undefined;
  }

  /** The value that must stay as it is for a failure at this path to be forgiven. */
  anchorOf(path: ObjectPath): Pick<Pair, 'path' | 'schema'> {
    return this.#nearest(path);
  }

  /** Ratcheting: the server forgives a failure while the nearest value that it can match is unchanged. */
  forgives(path: ObjectPath): boolean {
    const anchor = this.#nearest(path);
    if (anchor === this.#root) return false;
    if (typeof anchor.value !== 'object') return anchor.value === anchor.old;
    this.#unchanged ??= new Map();
    // A default is one value in many places, so only a value that the stored object holds is its own key.
    if (anchor.value !== anchor.old) return this.#isUnchanged(anchor);
    const unchanged = this.#unchanged.get(anchor.value) ?? this.#isUnchanged(anchor);
    this.#unchanged.set(anchor.value, unchanged);
    return unchanged;
  }

  #nearest(path: ObjectPath): Pair {
    let pair = this.#root;
    for (const step of stepsOf(path)) {
      const child = this.#child(pair, step.key, step);
      if (!child) break;
      pair = child;
    }
    return pair;
  }

  #child(
    { schema: parent, value: holder, old: oldHolder }: Pair,
    key: string | number,
    path?: ObjectPath,
  ): Pair | undefined {
    this.#budget.spend(1);
    const { items, uniqueBy, properties, values } = shapeOf(parent);
    if (typeof key === 'string') {
      const schema = getOwn(properties, key) ?? values;
      const [value, old] = [holder, oldHolder].map((each) => memberOf(each, key));
      return schema && value !== undefined && old !== undefined ? { path, schema, value, old } : undefined;
    }
    if (!items || !Array.isArray(uniqueBy) || !Array.isArray(holder) || !Array.isArray(oldHolder)) return undefined;
    const value = holder[key] ?? null;
    const hasKeys = uniqueBy.every((name) => (memberOf(value, name) ?? null) !== null);
    const old = hasKeys ? this.#indexOf(oldHolder, uniqueBy).get(identity(value, uniqueBy)) : undefined;
    return old === undefined ? undefined : { path, schema: items, value, old };
  }

  /** Of two items with the same keys, the first is matched. One that lacks a key never is. */
  #indexOf(list: Json[], keys: string[]): Map<string, Json> {
    this.#indexes ??= new Map();
    let index = this.#indexes.get(list);
    if (!index)
      this.#indexes.set(list, (index = new Map(list.toReversed().map((item) => [identity(item, keys), item]))));
    return index;
  }

  /** An object with an undeclared field never counts as unchanged, because the server cannot match that field. */
  #isUnchanged(pair: Pair): boolean {
    const { schema, value, old } = pair;
    const keyed = Array.isArray(value) && Array.isArray(shapeOf(schema).uniqueBy);
    if (!keyed && !isObject(value)) {
      if (value !== old && Array.isArray(value)) this.#budget.spend(value.length);
      return jsonEqual(value, old);
    }
    const [keys, oldKeys] = [value, old].map((each) =>
      Array.isArray(each) ? [...each.keys()] : Object.keys(each ?? {}),
    );
    if (!keys || keys.length !== oldKeys?.length) return false;
    return keys.every((key) => {
      const child = this.#child(pair, key);
      return child !== undefined && this.#isUnchanged(child);
    });
  }
}

function identity(item: Json, keys: string[]): string {
  return canonicalJson(keys.map((key) => memberOf(item, key)));
}
