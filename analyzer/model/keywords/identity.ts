import { isObject, type Json } from '../../../base/json.ts';
import type { Budget } from '../budget.ts';

/** Text that is the same exactly for equal values, and differs for an absent one. Unlike JSON, it is metered. */
export function identityOf(root: Json | undefined, budget: Budget): string {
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
