// Everything in `records/` is kept as items of a store. A driver decides what an item is: a Secret, a ConfigMap or a file.
import type { ClusterDriver } from '../../analyzer/review/backup-settings.ts';

export const DEFAULT_GUARD_NAMESPACE = 'crd-guard';

export type StoreLocation = { driver: ClusterDriver; namespace: string } | { driver: 'folder'; path: string };

export type ItemInfo = {
  name: string;
  labels?: Record<string, string>;
  annotations?: Record<string, string>;
  /** It tells the item from an earlier one of the same name. */
  uid?: string;
  /** It changes with every write. */
  version?: string;
};

export type Item = ItemInfo & { data: Record<string, Buffer> };

/** An item whose data never changes. `type` says what it is a part of. */
export type NewItem = Omit<Item, 'uid' | 'version'> & { type: string };

export type StoreCall = { signal?: AbortSignal; timeoutMs?: number };

export type Store = {
  location: StoreLocation;
  /** The item as a message names it, such as `Secret crd-guard/name`. */
  describe: (name: string) => string;
  /** The items that have this label, or this value for it, in the order of their names. It reads no data. */
  list: (label: { key: string; value?: string }, call?: StoreCall) => Promise<ItemInfo[]>;
  get: (name: string, call?: StoreCall) => Promise<Item | undefined>;
  /** Throws a `ConflictError` if the name is taken. */
  create: (item: NewItem, call?: StoreCall) => Promise<ItemInfo>;
  /** Adds labels and annotations. Throws a `ConflictError` if the item is gone, or has another `uid` than the one given. */
  amend: (item: Pick<ItemInfo, 'name' | 'labels' | 'annotations' | 'uid'>) => Promise<void>;
  /** Writes texts over the item at `version`, or as a new item if none is given. Else it throws a `ConflictError`. */
  replace: (item: Pick<ItemInfo, 'name' | 'version'>, texts: Record<string, string>, call?: StoreCall) => Promise<void>;
  /** An item that is gone already is no error. */
  remove: (name: string, call?: StoreCall) => Promise<void>;
};

/** Another writer came first. */
export class ConflictError extends Error {
  override readonly name = 'ConflictError';
}
