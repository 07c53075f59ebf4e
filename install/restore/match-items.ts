import { canonicalJson, jsonEqual, memberOf, type Json } from '../../base/json.ts';

/**
 * For each saved item, the index of the live item that it has become, if that is certain. Both lists come without the
 * dropped fields. Items are told apart by the list's `keys`. With none, an item must still be as it was.
 */
export function matchItems(saved: Json[], live: Json[], keys: readonly string[] | undefined): (number | undefined)[] {
  if (jsonEqual(saved, live)) return saved.map((_, index) => index);
  const hasKeys = keys?.length && saved.every((item) => keys.every((key) => memberOf(item, key) !== undefined));
  const identityOf = (item: Json): string => canonicalJson(hasKeys ? keys.map((key) => memberOf(item, key)) : item);
  const [then, now] = [uniqueIndexes(saved.map(identityOf)), uniqueIndexes(live.map(identityOf))];
  return saved.map(identityOf).map((identity) => (then.get(identity) === undefined ? undefined : now.get(identity)));
}

/** An identity that comes twice has no index. */
function uniqueIndexes(identities: string[]): Map<string, number | undefined> {
  const indexes = new Map<string, number | undefined>();
  identities.forEach((identity, index) => indexes.set(identity, indexes.has(identity) ? undefined : index));
  return indexes;
}
