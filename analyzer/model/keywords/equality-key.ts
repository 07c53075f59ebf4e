import { isObject, type Json } from '../../../base/json.ts';
import type { Budget } from '../budget.ts';

/**
 * A key for a value: two values have the same key exactly when they are equal, and an absent value has its own. It is
 * used instead of JSON text because its work is charged to the budget.
 */
export function equalityKey(root: Json | undefined, budget: Budget): string {
  let identity = '';
  const pending = [root];
  while (pending.length > 0) {
    const value = pending.pop();
    budget.spend(typeof value === 'string' ? 2 + (value.length >> 5) : 2);
    if (Array.isArray(value)) {
      identity += `[${value.length},`;
      for (const item of value) pending.push(item);
    } else if (isObject(value)) {
      const keys = Object.keys(value).filter((key) => value[key] !== undefined);
      identity += `{${keys.length},`;
      for (const key of keys.sort()) pending.push(value[key], key);
    } else identity += typeof value === 'string' ? `"${value.length},${value}` : `${value},`;
  }
  return identity;
}
