// Languages and formats as formulas about a string.
import { all, and, atLeast, not, or, type Formula } from './logic/formula.ts';
import { atMost, atomic, type SymbolicValue } from './logic/symbolic-value.ts';
import { formatAtoms } from './values/format-atoms.ts';
import { PLAIN_URL } from './values/format-languages.ts';
import { atMostLong, inAny, matching, patternOfAny, type Language } from './values/language.ts';
import { URL_SAMPLES } from './values/samples.ts';

/** The formula that a string is in a language. As much of it as can be is said with the keywords' own atoms. */
export function inLanguage(symbol: SymbolicValue, language: Language): Formula {
  switch (language.is) {
    case 'matches':
      return atomic(symbol, language);
    case 'longest':
      return atMost(symbol, 'size', BigInt(language.limit));
    case 'not':
      return not(inLanguage(symbol, language.of));
    case 'count':
      return atLeast(
        language.least,
        language.parts.map((part) => inLanguage(symbol, part)),
      );
    default:
      return atomic(symbol, { is: 'regular', language });
  }
}

/** The strings of which a formula is true. Undefined if it speaks of another symbol, or of more than a language can. */
export function languageOf(formula: Formula, symbol: SymbolicValue): Language | undefined {
  symbol.context.budget.spend(2);
  if (formula.form === 'count') {
    const parts = formula.parts.map((part) => languageOf(part, symbol));
    return parts.every((part) => part !== undefined) ? { is: 'count', least: formula.least, parts } : undefined;
  }
  if (formula.form !== 'atom' || formula.symbol !== symbol) return undefined;
  const { atom, positive } = formula;
  let language: Language | undefined;
  if (atom.is === 'matches') language = { is: 'matches', pattern: atom.pattern, skip: atom.skip };
  if (atom.is === 'regular') language = atom.language;
  if (atom.is === 'atMost' && atom.measure === 'size') language = atMostLong(Number(atom.limit));
  if (atom.is === 'among') {
    const texts = atom.values.filter((value) => typeof value === 'string');
    language = texts.length > 0 ? matching(patternOfAny(texts)) : inAny();
  }
  return language && (positive ? language : { is: 'not', of: language });
}

/** The formula that a string is in a format that the API server enforces. */
export function inFormat(symbol: SymbolicValue, format: string): Formula {
  const exact = all(formatAtoms(format).map((atom) => atomic(symbol, atom)));
  if (format !== 'uri') return exact;
  // The first case adds nothing to the second, but lets the solver spell out a URL that meets other demands too.
  const plain = isPlainUrl(symbol);
  return or(plain, and(not(plain), exact));
}

export function isPlainUrl(symbol: SymbolicValue): Formula {
  return atomic(symbol, { is: 'matches', pattern: PLAIN_URL, hints: URL_SAMPLES });
}
