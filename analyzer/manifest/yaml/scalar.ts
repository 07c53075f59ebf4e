import { jsonInteger } from '../../../base/json.ts';

export type YamlScalar = null | boolean | number | bigint | string;

const spellings = (words: string[], value: YamlScalar): [string, YamlScalar][] =>
  words.flatMap((word) => {
    const capitalised = word.replace(/[a-z]/, (letter) => letter.toUpperCase());
    return [word, capitalised, word.toUpperCase()].map((spelling): [string, YamlScalar] => [spelling, value]);
  });

const WORDS = new Map<string, YamlScalar>([
  ...spellings(['y', 'yes', 'true', 'on'], true),
  ...spellings(['n', 'no', 'false', 'off'], false),
  ...spellings(['', '~', 'null'], null),
  ...spellings(['.inf', '+.inf'], Infinity),
  ...spellings(['-.inf'], -Infinity),
  ...['.nan', '.NaN', '.NAN'].map((spelling): [string, YamlScalar] => [spelling, NaN]),
]);
const LONGEST_WORD = 5;

const INTEGER = /^([-+]?)(0x[\da-f]+|0o?[0-7]+|0b[01]+|[1-9]\d*|0)$/i;
const FLOAT = /^[-+]?(?:\.\d+|\d+(?:\.\d*)?)(?:e[-+]?\d+)?$/i;
/** After a leading point, an underscore counts only between two digits. */
const MISPLACED_UNDERSCORE = /^\.(?:.*\D)?_|^\..*_(?!\d)/;
const LONGEST_INTEGER = 100;

/** What kubectl makes of an unquoted scalar: YAML 1.1's booleans and Go's numbers, with no dates and no base 60. */
export function resolvePlain(text: string): YamlScalar {
  const word = text.length <= LONGEST_WORD ? WORDS.get(text) : undefined;
  if (word !== undefined) return word;
  const first = text.charAt(0);
  const mayBeNumber = (first >= '0' && first <= '9') || first === '-' || first === '+' || first === '.';
  return (mayBeNumber ? resolveNumber(text) : undefined) ?? text;
}

function resolveNumber(text: string): number | bigint | undefined {
  if (MISPLACED_UNDERSCORE.test(text)) return undefined;
  // kubectl also takes the sign of a binary number after its prefix.
  const bare = text.replaceAll('_', '').replace(/^0b([-+])(?=[01]+$)/, (_, sign: string) => `${sign}0b`);
  const [, sign, digits] = (bare.length <= LONGEST_INTEGER && INTEGER.exec(bare)) || [];
  if (digits !== undefined) {
    const magnitude = BigInt(digits.replace(/^0(?=\d)/, '0o'));
    const integer = sign === '-' ? -magnitude : magnitude;
    if (integer >= -(2n ** 63n) && integer < (sign ? 2n ** 63n : 2n ** 64n)) return jsonInteger(integer);
  }
  const float = FLOAT.test(bare) ? Number(bare) : NaN;
  if (!Number.isFinite(float)) return undefined;
  // kubectl turns YAML into JSON text first, where a whole float is written, and then read, as an integer.
  return Number.isInteger(float) && Math.abs(float) < 1e21 ? jsonInteger(BigInt(String(float))) : float;
}

/** A scalar with an explicit tag, or `undefined` if it is not of that type. A tag that kubectl does not know is text. */
export function resolveTagged(tag: string, text: string): YamlScalar | undefined {
  const value = resolvePlain(text);
  switch (tag.replace(/^!<tag:yaml\.org,2002:(\w+)>$/, '!!$1')) {
    case '!!null':
      return value === null ? value : undefined;
    case '!!bool':
      return typeof value === 'boolean' ? value : undefined;
    case '!!int':
      return typeof value === 'bigint' || Number.isInteger(value) ? value : undefined;
    case '!!float':
      return typeof value === 'bigint' || typeof value === 'number' ? value : undefined;
    case '!!binary':
      return Buffer.from(text, 'base64').toString();
    default:
      return text;
  }
}
