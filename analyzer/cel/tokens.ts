import { Undecidable } from '../model/budget.ts';
import type { CelLiteral } from './ast.ts';

/** The `text` of a name is without its backquotes. A number has no sign. */
export type CelToken =
  | { type: 'name' | 'symbol' | 'end'; text: string; offset: number }
  | { type: 'literal'; text: string; offset: number; literal: CelLiteral };

const SPACE = /(?:[ \t\r\n\f]+|\/\/[^\n]*)*/y;
const TOKEN =
  /(?<prefix>[bB]?[rR]?|[rR][bB])(?<quote>"""|'''|"|')|(?<double>\d*\.\d+(?:[eE][-+]?\d+)?|\d+[eE][-+]?\d+)|(?<integer>0x[\da-fA-F]+|\d+)(?<unsigned>[uU])?|(?<name>[A-Za-z_]\w*)|`(?<quotedName>[-\w./ ]+)`|[=!<>]=|&&|\|\||[-+*/%!<>?:.,()[\]{}]/y;
const ESCAPE = /\\(?:([abfnrtv"'`?\\])|([0-3][0-7]{2})|[xX]([\da-fA-F]{2})|u([\da-fA-F]{4})|U([\da-fA-F]{8}))?/g;
const CONTROL_CHARACTERS: Record<string, string> = { a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };

/** Text that is not CEL. Any other `Undecidable` from the parser is about our own limits. */
export class CelSyntaxError extends Undecidable {
  override readonly name = 'CelSyntaxError';
  readonly problem: string;

  constructor(problem: string) {
    super(`it does not parse: ${problem}`);
    this.problem = problem;
  }
}

export function syntaxError(problem: string, offset: number): CelSyntaxError {
  return new CelSyntaxError(`${problem} at character ${offset + 1}`);
}

/** The last token has the type `end`. */
export function tokenize(source: string): CelToken[] {
  const tokens: CelToken[] = [];
  for (let offset = skipSpace(source, 0); offset < source.length;) {
    TOKEN.lastIndex = offset;
    const match = TOKEN.exec(source);
    if (!match) throw syntaxError('an unknown character', offset);
    const { prefix = '', quote } = match.groups ?? {};
    tokens.push(quote ? readString(source, offset, prefix, quote) : classify(match));
    offset = skipSpace(source, offset + (quote ? (tokens.at(-1)?.text.length ?? 0) : match[0].length));
  }
  return [...tokens, { type: 'end', text: '', offset: source.length }];
}

function skipSpace(source: string, offset: number): number {
  SPACE.lastIndex = offset;
  SPACE.test(source);
  return SPACE.lastIndex;
}

function classify({ 0: text, index: offset, groups = {} }: RegExpExecArray): CelToken {
  const { double, integer, unsigned, name, quotedName } = groups;
  const token = (literal: CelLiteral): CelToken => ({ type: 'literal', text, offset, literal });
  if (double) return token({ kind: 'literal', type: 'double', value: Number(double) });
  if (integer) return token({ kind: 'literal', type: unsigned ? 'uint' : 'int', value: BigInt(integer) });
  if (name === 'true' || name === 'false') return token({ kind: 'literal', type: 'bool', value: name === 'true' });
  if (name === 'null') return token({ kind: 'literal', type: 'null', value: null });
  if (quotedName) return { type: 'name', text: quotedName, offset };
  return { type: name && name !== 'in' ? 'name' : 'symbol', text, offset };
}

function readString(source: string, offset: number, prefix: string, quote: string): CelToken {
  const raw = /r/i.test(prefix);
  const type = /b/i.test(prefix) ? 'bytes' : 'string';
  const start = offset + prefix.length + quote.length;
  let end = start;
  while (!source.startsWith(quote, end)) {
    const character = source[end];
    if (character === undefined || (quote.length === 1 && (character === '\n' || character === '\r'))) {
      throw syntaxError('an unclosed string', offset);
    }
    end += character === '\\' && !raw ? 2 : 1;
  }
  const written = source.slice(start, end).replace(/\r\n?/g, '\n');
  const body = type === 'bytes' ? Buffer.from(written).toString('latin1') : written;
  const value = raw ? body : unescape(body, type, offset);
  const text = source.slice(offset, end + quote.length);
  return { type: 'literal', text, offset, literal: { kind: 'literal', type, value } };
}

function unescape(body: string, type: 'bytes' | 'string', offset: number): string {
  return body.replace(ESCAPE, (_escape, ...[letter, octal, byte, short, long]: (string | undefined)[]) => {
    if (letter) return CONTROL_CHARACTERS[letter] ?? letter;
    const unicode = type === 'string' ? (short ?? long) : undefined;
    const code = octal ? Number.parseInt(octal, 8) : Number.parseInt(byte ?? unicode ?? '', 16);
    if (!(code <= 0x10ffff) || (code >= 0xd800 && code <= 0xdfff)) throw syntaxError('an invalid escape', offset);
    return String.fromCodePoint(code);
  });
}
