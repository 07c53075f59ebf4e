import { unicodeEscape } from './json.ts';

/** Controls, and the marks that break a line or reorder the text around them. */
const INVISIBLE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

/** Text that stays on its line and cannot steer a terminal. */
export function oneLine(text: string): string {
  return text.replace(INVISIBLE, (char) => (char === '\n' ? '\\n' : unicodeEscape(char)));
}

/** At most `max` UTF-16 units, never cut inside a character. */
export function capped(text: string, max: number): string {
  if (text.length <= max) return text;
  return `${text.slice(0, Math.max(0, max - 3)).replace(/[\ud800-\udbff]$/, '')}...`;
}

/** One word of a POSIX shell command. */
export function shellWord(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", String.raw`'\''`)}'`;
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

export function listed({ count, names }: { count: number; names: readonly string[] }): string {
  return names.join(', ') + (count > names.length ? ` and ${count - names.length} more` : '');
}

const MAX_NAMES = 10;

/** The first few names, and a count of the rest. */
export function named(names: readonly string[], max = MAX_NAMES): string {
  return listed({ count: names.length, names: names.slice(0, max) });
}

/** An RFC 3339 time without its fraction of a second. */
export function inSeconds(time: string): string {
  return time.replace(/\.\d+Z$/, 'Z');
}
