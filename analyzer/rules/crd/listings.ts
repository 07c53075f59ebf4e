import { jsonEqual, type Json } from '../../../base/json.ts';
import type { CrdVersion, PrinterColumn } from '../../api/crd.ts';
import type { Observation } from '../catalog.ts';
import { changedKeys } from '../settings.ts';
import { excerpt } from '../wording.ts';

/** Compares two lists of short names, categories, columns or selectable fields, by the name of each entry. */
export function* compareListings<T extends Json>(
  subject: string,
  before: T[] | undefined,
  after: T[] | undefined,
  nameOf: (entry: T) => string,
): Iterable<Observation> {
  const [oldNames, newNames] = [new Set(before?.map(nameOf)), new Set(after?.map(nameOf))];
  for (const entry of before ?? []) {
    if (newNames.has(nameOf(entry))) continue;
    yield { rule: 'listing-removed', before: entry, message: `${subject} ${excerpt(nameOf(entry))} removed` };
  }
  for (const entry of after ?? []) {
    if (oldNames.has(nameOf(entry))) continue;
    yield { rule: 'listing-added', after: entry, message: `${subject} ${excerpt(nameOf(entry))} added` };
  }
}

export function* compareColumns(before: CrdVersion, after: CrdVersion): Iterable<Observation> {
  const [oldColumns, newColumns] = [before.additionalPrinterColumns ?? [], after.additionalPrinterColumns ?? []];
  yield* compareListings('selectable field', before.selectableFields, after.selectableFields, (f) => f.jsonPath);
  if (jsonEqual(oldColumns, newColumns)) return;
  yield* compareListings('column', oldColumns, newColumns, (column) => column.name);
  // Two columns may share a name, so each old one is compared with the new one most like it.
  const firstBy = (key: (column: PrinterColumn) => string): Map<string, PrinterColumn> =>
    new Map(newColumns.toReversed().map((column) => [key(column), column]));
  const [twins, namesakes] = [firstBy(nameAndPath), firstBy(({ name }) => name)];
  for (const old of oldColumns) {
    const next = twins.get(nameAndPath(old)) ?? namesakes.get(old.name);
    const changed = next ? changedKeys({ priority: 0, ...old }, { priority: 0, ...next }) : [];
    if (changed.length === 0) continue;
    const rule = changed.every((key) => key === 'description') ? 'documentation-changed' : 'listing-removed';
    yield { rule, before: old, after: next, message: excerpt(`column ${old.name} has another ${changed.join(', ')}`) };
  }
}

function nameAndPath({ name, jsonPath }: PrinterColumn): string {
  return JSON.stringify([name, jsonPath]);
}
