import { MIB } from '../../base/bytes.ts';
import { InputError } from '../api/errors.ts';

/** One file, before and after gunzip. */
export const MAX_MANIFEST_BYTES = 128 * MIB;

/**
 * An entry is a line, or a member of a `[...]` or `{...}` collection. Each costs memory however short it is, and the
 * YAML parser holds a record for it too.
 */
export const MAX_FILE_ENTRIES = 10_000_000;
export const MAX_DOCUMENT_ENTRIES = 1_500_000;

/** Documents in one file, and objects once its Lists are flattened. */
export const MAX_OBJECTS = 250_000;

/** Mappings and lists inside one another, with aliases expanded. A schema takes two for each of its own levels. */
export const MAX_NESTING = 1000;

/** Versions in one CRD. Work grows with each, since it may be compared with the stored one and judge every object. */
export const MAX_VERSIONS = 200;

/** What aliases and merge keys may add to one file. */
export const MAX_ALIAS_VALUES = 1_000_000;
export const MAX_ALIAS_TEXT = 32 * MIB;

export const TOO_LARGE = `larger than the limit of ${MAX_MANIFEST_BYTES / MIB} MiB for one file`;
export const TOO_DEEP = `nested deeper than the limit of ${MAX_NESTING} levels`;

export function moreThan(limit: number, what: string): string {
  return `more than the limit of ${limit.toLocaleString('en')} ${what}`;
}

export function checkObjectCount(count: number, file: string): void {
  if (count > MAX_OBJECTS) throw new InputError(moreThan(MAX_OBJECTS, 'documents or objects in one file'), { file });
}

/** Counts without parsing, so that the answer costs no memory. It stops once past `limit`. */
export function countEntries(text: string, limit: number): number {
  const entry = /[\n,[{]|[-?] /g;
  let entries = 0;
  while (entries <= limit && entry.test(text)) entries++;
  return entries;
}

export function hasMoreEntries(text: string, limit: number): boolean {
  return text.length > limit && countEntries(text, limit) > limit;
}

/**
 * Tighter limits on entries, for a reader with little memory such as the controller. Files that are in memory at the
 * same time share one budget.
 */
export type EntryBudget = {
  readonly perDocument: number;
  readonly total: number;
  spent: number;
  /** What a refusal says that the total is for. */
  readonly scope?: string;
};

/** What it costs to remember where a document or an object is, in entries. */
export const OBJECT_OVERHEAD = 10;

export function spend(budget: EntryBudget | undefined, entries: number, file: string): void {
  if (!budget) return;
  budget.spent += entries;
  if (budget.spent <= budget.total) return;
  throw new InputError(moreThan(budget.total, `lines and entries in ${budget.scope ?? 'one release'}`), { file });
}
