import { alignedRows } from '../analyzer/report/text-layout.ts';
import { oneLine } from '../base/text.ts';

/** A line for each row, with the columns lined up. An empty cell shows as a dash. */
export function table(rows: string[][]): string[] {
  return alignedRows(rows.map((row) => row.map((cell) => oneLine(cell) || '-')));
}
