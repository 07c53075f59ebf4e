/** `size` is about the number of instructions, with every repetition written out. `steps` is the work to compile. */
export type PatternCost = { size: number; steps: number };

const PIECE = new RegExp(
  [
    /(?<quantifier>\{(?<least>\d+)(?:,(?<most>\d*))?\}|[*+?])/,
    // A quantifier after one of these applies to what came before it.
    /(?<nothing>\(\?[-a-zA-Z]*\)|\\Q\\E)/,
    /\\[pPx]\{\^?\w*\}|\\[pP]\w|\\Q[^]*?(?:\\E|$)|\\[^]/,
    /\[\^?\]?(?:\[:\^?\w+:\]|\\[^]|[^\]\\])*\]?/,
    /\((?:\?[-a-zA-Z]*:)?|[^]/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'g',
);
const UNICODE_CLASS = /\\p/gi;
const WIDE_RANGE = /-(?:\\x\{|[^\0-\x7f])/g;
const IGNORES_CASE = /\(\?[a-z]*i/;

const STEPS_FOR_AN_INSTRUCTION = 20;
/** A class such as `\pL` holds hundreds of ranges. */
const SIZE_OF_A_UNICODE_CLASS = 10;
/** Case is folded one character at a time, and a range may hold a hundred thousand. */
const SIZE_OF_A_FOLDED_RANGE = 1000;
/** RE2 analyzes a short program in time cubic in its optional parts, and leaves a longer one alone. */
const MOST_QUANTIFIERS_ANALYZED = 500;

/**
 * Estimates a pattern's cost from its text, in linear time. Compiling it to find out would spend the very time and
 * memory that a pattern such as `(a{1000}b{1000}…)` must be refused for.
 */
export function costOf(source: string): PatternCost {
  const groupStarts: number[] = [];
  let size = 0;
  let last = 0;
  let quantifiers = 0;
  for (const { 0: piece, groups = {} } of source.matchAll(PIECE)) {
    if (groups.quantifier) {
      const added = 1 + last * Math.max(Number(groups.most || groups.least || 1) - 1, 0);
      size += added;
      last += added;
      quantifiers++;
    } else if (groups.nothing) continue;
    else if (piece.startsWith('(')) groupStarts.push(size++);
    else if (piece === ')') last = size - (groupStarts.pop() ?? 0);
    else size += last = sizeOf(piece);
  }
  if (IGNORES_CASE.test(source)) size += SIZE_OF_A_FOLDED_RANGE * occurrences(source, WIDE_RANGE);
  const analysis = Math.min(quantifiers, MOST_QUANTIFIERS_ANALYZED) ** 3 / STEPS_FOR_AN_INSTRUCTION;
  return { size, steps: STEPS_FOR_AN_INSTRUCTION * size + analysis };
}

function sizeOf(piece: string): number {
  if (piece.length === 1 || piece.startsWith('\\Q')) return piece.length;
  return 1 + (piece.length >> 6) + SIZE_OF_A_UNICODE_CLASS * occurrences(piece, UNICODE_CLASS);
}

function occurrences(text: string, pattern: RegExp): number {
  return text.match(pattern)?.length ?? 0;
}
