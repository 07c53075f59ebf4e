import { stringifyJson, type Json } from '../../base/json.ts';

const MAX_SHOWN_CHARACTERS = 100;
const MAX_SHOWN_VALUES = 5;

/** Text from a schema on one short line. The finding's `before` and `after` hold all of it. */
export function excerpt(text: string): string {
  const characters = Array.from(text.replaceAll(/\s*\n\s*/g, ' ').trim());
  if (characters.length <= MAX_SHOWN_CHARACTERS) return characters.join('');
  return `${characters.slice(0, MAX_SHOWN_CHARACTERS - 1).join('')}…`;
}

export function shown(value: Json | undefined): string {
  return excerpt(stringifyJson(value ?? null));
}

export function shownValues(values: Json[]): string {
  const first = values.slice(0, MAX_SHOWN_VALUES).map(shown).join(', ');
  return values.length > MAX_SHOWN_VALUES ? `${first} and ${values.length - MAX_SHOWN_VALUES} more` : first;
}

/** `format "date" added`, `format "date" removed` or `format changed from "date" to "uuid"`. */
export function transition<T extends Json>(
  subject: string,
  before: T | undefined,
  after: T | undefined,
  show: (value: T) => string = shown,
): string {
  if (before === undefined) return after === undefined ? `${subject} changed` : `${subject} ${show(after)} added`;
  if (after === undefined) return `${subject} ${show(before)} removed`;
  return `${subject} changed from ${show(before)} to ${show(after)}`;
}

/** What follows any move of the storage version. `crd` is a word of a shell command. */
export function migrationDue(crd: string): string {
  return `a migration will be due (crd-guard migrate ${crd})`;
}
