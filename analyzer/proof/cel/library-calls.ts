// Translates Kubernetes' format and URL libraries.
import { not, type Formula } from '../logic/formula.ts';
import { inFormat, isPlainUrl } from '../strings.ts';
import { NAME_FORMATS, PLAIN_URL } from '../values/format-languages.ts';
import { matching } from '../values/language.ts';
import { hasPiece, pieceOf, textIn, textOf } from './string-calls.ts';
import { always, decided, guarded, known, UNKNOWN, type CelOutcome, type CelTerm, type Text } from './term.ts';

/** The library's formats that are also values of the `format` keyword, and are checked alike. */
const KEYWORD_FORMATS = new Set(['uri', 'uuid', 'byte', 'date', 'datetime']);
const MESSAGES: CelTerm = { is: 'counted', size: always({ is: 'between', least: 1n }) };
const NAMESPACE = 'format.';

/** Undefined if the call is not to one of these libraries. `args` begins with the target, if there is one. */
export function libraryCall(name: string, [first, second]: CelTerm[]): CelOutcome | undefined {
  if (name === 'format.named') {
    const format = first?.is === 'constant' && typeof first.value === 'string' && formatNamed(first.value);
    return always(format ? { is: 'optional', value: format } : UNKNOWN);
  }
  if (name.startsWith(NAMESPACE) && !first) return always(formatNamed(name.slice(NAMESPACE.length)) ?? UNKNOWN);
  if (first?.is === 'format' && name === 'validate' && second) return complaints(first.name, textOf(second));
  if (first?.is === 'url') return urlPart(name, first.text);
  const text = first && !second ? textOf(first) : undefined;
  if (text?.skip !== 0) return undefined;
  if (name === 'isURL')
    return text.cuts.length === 0 ? decided(inFormat(text.symbol, 'uri')) : ifPlainUrl(text, known(true));
  return name === 'url' ? ifPlainUrl(text, always({ is: 'url', text })) : undefined;
}

function formatNamed(name: string): CelTerm | undefined {
  return NAME_FORMATS.has(name) || KEYWORD_FORMATS.has(name) ? { is: 'format', name } : undefined;
}

/** `validate` gives nothing for a string in the format, and otherwise a list of messages. */
function complaints(format: string, text: Text | undefined): CelOutcome {
  const valid = text?.skip === 0 ? isValid(format, text) : undefined;
  if (!valid) return always(UNKNOWN);
  return [
    ...guarded(valid, always({ is: 'optional' })),
    ...guarded(not(valid), always({ is: 'optional', value: MESSAGES })),
  ];
}

function isValid(format: string, text: Text): Formula | undefined {
  const language = NAME_FORMATS.get(format);
  if (language) return textIn(text, language);
  return text.cuts.length === 0 ? inFormat(text.symbol, format) : undefined;
}

/** An outcome that is known for a plain URL. For any other string it is unknown. */
function ifPlainUrl(text: Text, outcome: CelOutcome): CelOutcome {
  const plain = text.cuts.length === 0 ? isPlainUrl(text.symbol) : textIn(text, matching(PLAIN_URL));
  return [...guarded(plain, outcome), ...guarded(not(plain), always(UNKNOWN))];
}

const before = (text: Text, separator: string): Text => pieceOf(text, { separator, limit: 2 }, { index: 0 });
const after = (text: Text, separator: string): Text => pieceOf(text, { separator, limit: 2 }, { index: 1 });
const asTerm = (text: Text): CelOutcome => always({ is: 'text', ...text });

/** A part of a plain URL. One that it lacks is an empty string. */
function urlPart(getter: string, url: Text): CelOutcome {
  const location = before(after(url, '://'), '?');
  const host = before(location, '/');
  const ifItHas = (text: Text, separator: string, part: Text): CelOutcome => {
    const there = hasPiece({ text, split: { separator } }, 1);
    return [...guarded(there, asTerm(part)), ...guarded(not(there), known(''))];
  };
  switch (getter) {
    case 'getScheme':
      return asTerm(before(url, ':'));
    case 'getHost':
      return asTerm(host);
    case 'getHostname':
      return asTerm(before(host, ':'));
    case 'getPort':
      return ifItHas(host, ':', after(host, ':'));
    case 'getEscapedPath': {
      const rest = after(location, '/');
      return ifItHas(location, '/', { ...rest, cuts: [...rest.cuts, { is: 'prefixed', prefix: '/' }] });
    }
    default:
      return always(UNKNOWN);
  }
}
