import { stringifyJson, type Json } from '../../../base/json.ts';
import { Budget } from '../budget.ts';
import { equalityKey } from './equality-key.ts';
import { isInt64 } from './numbers.ts';

/** An enum's members, ready to be looked up. `demand` is the message for a value that is not among them. */
export type Enum = { strings: Set<string>; others: Set<string>; demand: string };

const MEMBERS_QUOTED = 10;

export function enumOf(members: Json[]): Enum {
  const unlimited = new Budget(Infinity);
  const others = members.filter((member) => typeof member !== 'string');
  const quoted = members.slice(0, MEMBERS_QUOTED).map((member) => stringifyJson(member));
  const rest = members.length - quoted.length;
  return {
    strings: new Set(members.filter((member) => typeof member === 'string')),
    others: new Set(others.map((member) => equalityKey(member, unlimited))),
    demand: `must be one of ${quoted.join(', ')}${rest > 0 ? ` and ${rest} more` : ''}`,
  };
}

/** The server casts the value to each member's Go type: 1.5 equals 1, 97 equals "a", and null equals nothing. */
export function isMember(value: Json, { strings, others }: Enum, budget: Budget): boolean {
  if (typeof value === 'string') return strings.has(value);
  if (value === null) return false;
  if (others.has(equalityKey(value, budget))) return true;
  if (typeof value !== 'number' && typeof value !== 'bigint') return false;
  return isInt64(value)
    ? strings.has(runeOf(Number(value)))
    : others.has(equalityKey(Math.trunc(Number(value)), budget));
}

function runeOf(code: number): string {
  const valid = code >= 0 && code <= 0x10ffff && (code < 0xd800 || code > 0xdfff);
  return String.fromCodePoint(valid ? code : 0xfffd);
}
