// Translates CEL's functions on strings. Whatever a rule says of a piece of a string becomes a language that the whole
// string must be in.
import { not, TRUE, type Formula } from '../logic/formula.ts';
import { atomic, scratchString, type SymbolicValue } from '../logic/symbolic-value.ts';
import { inLanguage, languageOf } from '../strings.ts';
import {
  atMostLong,
  EVERY_STRING,
  patternOfAny,
  quoted,
  type Language,
  type PieceChoice,
  type Split,
} from '../values/language.ts';
import {
  always,
  decided,
  guarded,
  UNKNOWN,
  type CelOutcome,
  type CelTerm,
  type Pieces,
  type Text,
  type Truth,
} from './term.ts';

const PATTERN_OF = new Map<string, (text: string) => string>([
  ['matches', (pattern) => pattern],
  ['contains', quoted],
  ['startsWith', (text) => `^${quoted(text)}`],
  ['endsWith', (text) => `${quoted(text)}$`],
]);

/** A term as a string of the object, or a part of one. Undefined for any other term. */
export function textOf(term: CelTerm): Text | undefined {
  if (term.is === 'text') return term;
  const isText = term.is === 'part' ? term.type === 'string' : term.is === 'constant' && typeof term.value === 'string';
  return isText && term.view ? { symbol: term.view.symbol, cuts: [], skip: 0 } : undefined;
}

/** The formula that a text is there, and is in a language. The language must allow for the text's `skip` itself. */
export function textIn({ symbol, cuts }: Text, language: Language): Formula {
  return inLanguage(
    symbol,
    cuts.reduceRight((of, cut): Language => ({ ...cut, of }), language),
  );
}

function textMatches(text: Text, pattern: string): Formula {
  const atom = { is: 'matches', pattern, skip: text.skip } as const;
  return text.cuts.length === 0 ? atomic(text.symbol, atom) : textIn(text, atom);
}

export function textEquals(text: Text, value: string): Formula {
  return textMatches(text, patternOfAny([value]));
}

/** An integer that is at least `least`, and whose comparison with any constant has a formula. */
function measure(least: bigint, upTo: (limit: number) => Formula): CelOutcome {
  return always({ is: 'between', least, upTo: (limit) => upTo(Number(limit)) });
}

export function lengthOf(text: Text): CelOutcome {
  return measure(0n, (limit) => textIn(text, atMostLong(limit + text.skip)));
}

/** A string function whose arguments are all constants. */
export function stringCall(name: string, text: Text, [first, second, ...rest]: CelTerm[]): CelOutcome {
  if (first?.is !== 'constant' || rest.length > 0) return always(UNKNOWN);
  const { value } = first;
  if (name === 'split') {
    const split = typeof value === 'string' && text.skip === 0 && splitAt(value, second);
    return always(split ? { is: 'pieces', text, split } : UNKNOWN);
  }
  if (second) return always(UNKNOWN);
  if (name === 'substring' && typeof value === 'bigint' && value >= 0n) {
    const skip = text.skip + Number(value);
    return guarded(not(textIn(text, atMostLong(skip - 1))), always({ ...text, is: 'text', skip }));
  }
  const pattern = typeof value === 'string' ? PATTERN_OF.get(name)?.(value) : undefined;
  return decided(pattern === undefined ? undefined : textMatches(text, pattern));
}

/** Undefined for the splits that can give no piece at all: at an empty separator, or with a limit of 0. */
function splitAt(separator: string, limit: CelTerm | undefined): Split | undefined {
  if (separator === '') return undefined;
  if (!limit) return { separator };
  if (limit.is !== 'constant' || typeof limit.value !== 'bigint' || limit.value === 0n) return undefined;
  return limit.value < 0n ? { separator } : { separator, limit: Number(limit.value) };
}

/** One piece of a text, which need not exist. */
export function pieceOf(text: Text, split: Split, choice: Exclude<PieceChoice, { least: number }>): Text {
  return { symbol: text.symbol, cuts: [...text.cuts, { is: 'pieces', split, choice }], skip: 0 };
}

/** The formula that at least so many pieces are in a language. */
export function piecesIn({ text, split }: Pieces, least: number, of: Language): Formula {
  return least <= 0 ? TRUE : textIn(text, { is: 'pieces', split, choice: { least }, of });
}

/** The formula that a split gives a piece at an index. */
export function hasPiece(pieces: Pieces, index: number): Formula {
  return index === 0 ? TRUE : piecesIn(pieces, index + 1, EVERY_STRING);
}

export function countOfPieces(pieces: Pieces): CelOutcome {
  const { kept } = pieces;
  return kept
    ? measure(0n, (limit) => not(piecesIn(pieces, limit + 1, kept)))
    : measure(1n, (limit) => not(hasPiece(pieces, limit)));
}

/** The strings for which a test is true, and false. Undefined if it reads anything else, or is not understood. */
export function languagesOfTest(
  { context }: SymbolicValue,
  test: (variable: CelTerm) => Truth,
): Record<keyof Truth, Language> | undefined {
  const symbol = scratchString(context);
  const truth = test({ is: 'part', type: 'string', view: { symbol, side: 'before' } });
  const [yes, no] = [languageOf(truth.yes, symbol), languageOf(truth.no, symbol)];
  return yes && no && { yes, no };
}
