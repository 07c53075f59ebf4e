import { capped } from '../../base/text.ts';

/** Rows of cells as lines whose columns line up. */
export function alignedRows(rows: readonly string[][]): string[] {
  const widths = (rows[0] ?? []).map((_, column) =>
    rows.reduce((widest, row) => Math.max(widest, row[column]?.length ?? 0), 0),
  );
  return rows.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column] ?? 0))
      .join('  ')
      .trimEnd(),
  );
}

/** At most `max` UTF-16 units. It cuts from the middle, since a path's end tells as much as its start. */
export function elided(text: string, max: number): string {
  if (text.length <= max) return text;
  const half = Math.floor(max / 2);
  return capped(text, max - half) + text.slice(-half).replace(/^[\udc00-\udfff]/, '');
}

/**
 * Lines of at most `width` characters. They break after punctuation where they can, so that a command stays whole, and
 * otherwise at a space. A longer word has a line of its own.
 */
export function wrapped(text: string, width: number): string[] {
  const pieces = text.split(/(?<=[,;:]) /).flatMap((clause) => (clause.length > width ? clause.split(' ') : [clause]));
  const lines: string[] = [];
  for (const piece of pieces) {
    const last = lines.at(-1);
    if (last !== undefined && last.length + piece.length < width) lines[lines.length - 1] = `${last} ${piece}`;
    else lines.push(piece);
  }
  return lines;
}
