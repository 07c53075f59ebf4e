import type { Budget } from '../../model/budget.ts';
import type { CelKind } from '../runtime/values.ts';
import { sharedCost } from './sharing.ts';
import { traversalOfText, type Measure } from './table.ts';

/** What is known of every value that an expression can have. An optional has the extent of its value. */
export type Extent = {
  /** Which of `string`, `bytes`, `list` and `map` it can be. */
  kinds: readonly CelKind[];
  /** The most characters, bytes, items or entries. At least 1, which is the size of a failure. */
  size: number;
  /** The largest magnitude of an integer, the length of a URL, or that of a named format's pattern. */
  amount: number;
  /** Whether the server's type checker knows it only as `dyn`. */
  untyped?: boolean;
  members?: Members;
  /** For an object, whose fields differ. */
  field?: (name: string) => Extent;
};

/**
 * The items of a list or the entries of a map, which take up `room` together. `at` describes one that takes up no more
 * than `share` of it. The key of a list's item is its index.
 */
export type Members = { room: number; at(share: number): { key: Extent; item: Extent } };

export const SCALAR: Extent = { kinds: [], size: 1, amount: Infinity };
export const NOTHING: Extent = { ...SCALAR, amount: 0 };

export function integer(amount: number): Extent {
  return { ...SCALAR, amount };
}

export function text(size: number, kind: CelKind = 'string'): Extent {
  return { ...SCALAR, kinds: [kind], size: Math.max(size, 1) };
}

export function collection(kind: CelKind, size: number, members: Members): Extent {
  return { ...text(size, kind), members };
}

export function listOf(size: number, item: Extent): Extent {
  return collection('list', size, { room: 0, at: () => ({ key: integer(size), item }) });
}

export function mapOf(size: number, key: Extent, item: Extent): Extent {
  return collection('map', size, { room: 0, at: () => ({ key, item }) });
}

export function untyped(extent: Extent): Extent {
  return { ...extent, untyped: true };
}

export function memberOf({ members, untyped: open }: Extent, share = Infinity): { key: Extent; item: Extent } {
  const { key, item } = members?.at(Math.min(share, members.room)) ?? { key: NOTHING, item: NOTHING };
  return open ? { key: untyped(key), item: untyped(item) } : { key, item };
}

export function fieldOf(extent: Extent, name: string): Extent {
  const field = extent.field?.(name) ?? memberOf(extent).item;
  return extent.untyped ? untyped(field) : field;
}

/** Covers the values of all. Its members have the room of all, so that it can also stand for their concatenation. */
export function union(extents: Extent[], budget: Budget): Extent {
  const all = [...new Set(extents)];
  budget.spend(all.length);
  if (all.length < 2) return all[0] ?? NOTHING;
  const at: Members['at'] = (share) => {
    const members = all.map((extent) => memberOf(extent, share));
    const [keys, items] = [members.map(({ key }) => key), members.map(({ item }) => item)];
    return { key: union(keys, budget), item: union(items, budget) };
  };
  const field = (name: string): Extent => {
    const fields = all.map((extent) => fieldOf(extent, name));
    return union(fields, budget);
  };
  const room = all.reduce((sum, { members }) => sum + (members?.room ?? 0), 0);
  return {
    kinds: [...new Set(all.flatMap(({ kinds }) => kinds))],
    size: all.reduce((most, { size }) => Math.max(most, size), 1),
    amount: all.reduce((most, { amount }) => Math.max(most, amount), 0),
    untyped: all.some((extent) => extent.untyped),
    members: all.some(({ members }) => members) ? { room, at } : undefined,
    field,
  };
}

/** The most that `cost` adds up to over the members of a list or a map. */
export function sumOver(extent: Extent, cost: (item: Extent, key: Extent) => number, budget: Budget): number {
  const costAt = (share: number): number => {
    budget.spend(1);
    const { key, item } = memberOf(extent, share);
    return cost(item, key);
  };
  return sharedCost([{ count: extent.size, least: 0, cost: costAt }], extent.members?.room ?? 0, budget);
}

export const MAX_BYTES_IN_A_CHARACTER = 4;

export function isText({ kinds }: Extent): boolean {
  return kinds.includes('string') || kinds.includes('bytes');
}

export function extentMeasure(budget: Budget): Measure<Extent> {
  const traversal = (extent = SCALAR): number => {
    const asText = isText(extent) ? traversalOfText(MAX_BYTES_IN_A_CHARACTER * extent.size) : 0;
    const keyed = extent.kinds.includes('map');
    const member = (item: Extent, key: Extent): number => traversal(item) + (keyed ? traversal(key) : 0);
    return Math.max(1, asText, extent.members ? sumOver(extent, member, budget) : 0);
  };
  return {
    size: (extent = SCALAR) => extent.size,
    lesserSize: (a = SCALAR, b = SCALAR) => Math.min(a.size, b.size),
    traversal,
    hasKind: (extent, kind) => extent?.kinds.includes(kind) === true,
    isText: (extent = SCALAR) => isText(extent),
    // Pricing an address as any other value never gives less.
    isAddress: () => false,
    holdsText: (items = SCALAR) => isText(memberOf(items).item),
    amount: (extent = SCALAR) => extent.amount,
  };
}
