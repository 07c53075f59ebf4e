// The functions and operators that a rule may call in Kubernetes 1.37, with their types.
import { FORMAT_PATTERN_LENGTHS } from '../cost/table.ts';
import { celType, typeVariable, type CelType } from './types.ts';

/** The receiver of a method is its first parameter. */
export type Signature = { isMethod: boolean; parameters: CelType[]; result: CelType };

const each = (types: string, form: string): string =>
  types
    .split(' ')
    .map((type) => form.replaceAll('$', type))
    .join('; ');

const ORDERED = 'int uint double bool duration timestamp string bytes';
const MIXED_NUMBERS = ['int double', 'int uint', 'uint double', 'uint int', 'double int', 'double uint'];
const NAMED_FORMATS = Object.keys(FORMAT_PATTERN_LENGTHS).map((name) => `format.${name}`);

/** Names, and their signatures. One that starts with a dot is a method. `A` and `B` stand for any type. */
const TABLE: [names: string, signatures: string][] = [
  ['!', 'bool -> bool'],
  ['== !=', 'A A -> bool'],
  ['< <= > >=', [each(ORDERED, '$ $ -> bool'), ...MIXED_NUMBERS.map((pair) => `${pair} -> bool`)].join('; ')],
  ['+', each('bytes double duration int list(A) string uint', '$ $ -> $')],
  ['+', 'duration timestamp -> timestamp; timestamp duration -> timestamp'],
  ['-', `${each('double int', '$ -> $')}; ${each('double duration int uint', '$ $ -> $')}`],
  ['-', 'timestamp duration -> timestamp; timestamp timestamp -> duration'],
  ['* /', each('double int uint', '$ $ -> $')],
  ['%', each('int uint', '$ $ -> $')],
  ['in', 'A list(A) -> bool; A map(A,B) -> bool'],
  ['?:', 'bool A A -> A'],
  ['[]', 'list(A) int -> A; map(A,B) A -> B'],
  ['[?]', 'list(A) int -> optional(A); map(A,B) A -> optional(B)'],
  ['[] [?]', 'optional(list(A)) int -> optional(A); optional(map(A,B)) A -> optional(B)'],

  ['dyn', 'A -> dyn'],
  ['type', 'A -> type(A)'],
  ['bool', each('bool string', '$ -> bool')],
  ['bytes', each('bytes string', '$ -> bytes')],
  ['double', each('double int string uint', '$ -> double')],
  ['duration', each('duration string', '$ -> duration')],
  ['int', each('int double duration string timestamp uint', '$ -> int')],
  ['uint', each('uint double int string', '$ -> uint')],
  ['string', each(`${ORDERED} IP CIDR`, '$ -> string')],
  ['timestamp', each('timestamp int string', '$ -> timestamp')],
  ['size', each('bytes list(A) map(A,B) string', '$ -> int; .$ -> int')],

  ['contains startsWith endsWith matches', '.string string -> bool'],
  ['matches', 'string string -> bool'],
  ['find', '.string string -> string'],
  ['findAll split', '.string string -> list(string); .string string int -> list(string)'],
  ['charAt substring', '.string int -> string'],
  ['substring', '.string int int -> string'],
  ['lowerAscii upperAscii trim', '.string -> string'],
  ['replace', '.string string string -> string; .string string string int -> string'],
  ['indexOf lastIndexOf', '.string string -> int; .string string int -> int; .list(A) A -> int'],
  ['format', '.string list(dyn) -> string'],
  ['strings.quote', 'string -> string'],
  ['join', '.list(string) -> string; .list(string) string -> string'],

  ['isSorted', each(ORDERED, '.list($) -> bool')],
  ['min max', each(ORDERED, '.list($) -> $')],
  ['sum', each('int uint double duration', '.list($) -> $')],
  ['sort', each(ORDERED, '.list($) -> list($)')],
  // What the macro of this name does with its list and the keys.
  ['sortBy()', each(ORDERED, 'list(A) list($) -> list(A)')],
  ['distinct reverse', '.list(A) -> list(A)'],
  ['slice', '.list(A) int int -> list(A)'],
  ['flatten', '.list(list(A)) -> list(A); .list(dyn) int -> list(dyn)'],
  ['includes', '.dyn dyn -> bool'],
  ['lists.range', 'int -> list(int)'],
  ['sets.contains sets.equivalent sets.intersects', 'list(A) list(A) -> bool'],

  ['optional.none', '-> optional(A)'],
  ['optional.of optional.ofNonZeroValue', 'A -> optional(A)'],
  ['optional.unwrap', 'list(optional(A)) -> list(A)'],
  ['unwrapOpt', '.list(optional(A)) -> list(A)'],
  ['first last', '.list(A) -> optional(A)'],
  ['hasValue', '.optional(A) -> bool'],
  ['value', '.optional(A) -> A'],
  ['or', '.optional(A) optional(A) -> optional(A)'],
  ['orValue', '.optional(A) A -> A'],

  [
    'getDate getDayOfMonth getDayOfWeek getDayOfYear getFullYear getMonth',
    '.timestamp -> int; .timestamp string -> int',
  ],
  ['getHours getMinutes getSeconds getMilliseconds', '.timestamp -> int; .timestamp string -> int; .duration -> int'],

  ['isURL isIP isCIDR isQuantity isSemver ip.isCanonical', 'string -> bool'],
  ['url', 'string -> URL'],
  ['getScheme getHost getHostname getPort getEscapedPath', '.URL -> string'],
  ['getQuery', '.URL -> map(string,list(string))'],
  ['ip', 'string -> IP; .CIDR -> IP'],
  ['family', '.IP -> int'],
  ['isUnspecified isLoopback isLinkLocalMulticast isLinkLocalUnicast isGlobalUnicast', '.IP -> bool'],
  ['cidr', 'string -> CIDR'],
  ['containsIP', each('string IP', '.CIDR $ -> bool')],
  ['containsCIDR', each('string CIDR', '.CIDR $ -> bool')],
  ['masked', '.CIDR -> CIDR'],
  ['prefixLength', '.CIDR -> int'],
  ['quantity', 'string -> Quantity'],
  ['add sub', each('Quantity int', '.Quantity $ -> Quantity')],
  ['asApproximateFloat', '.Quantity -> double'],
  ['asInteger', '.Quantity -> int'],
  ['isInteger', '.Quantity -> bool'],
  ['sign', 'Quantity -> int'],
  ['compareTo', each('Quantity Semver', '.$ $ -> int')],
  ['isGreaterThan isLessThan', each('Quantity Semver', '.$ $ -> bool')],
  ['isSemver', 'string bool -> bool'],
  ['semver', 'string -> Semver; string bool -> Semver'],
  ['major minor patch', '.Semver -> int'],
  [NAMED_FORMATS.join(' '), '-> NamedFormat'],
  ['format.named', 'string -> optional(NamedFormat)'],
  ['validate', '.NamedFormat string -> optional(list(string))'],
];

/** A server knows these, but so that it can be rolled back it takes them only in a rule that the CRD has already. */
export const NEWEST_FUNCTIONS: ReadonlySet<string> = new Set(['includes']);

const templates = new Map<string, Signature[]>();

/** Each signature of a function, with type variables of its own. */
export function signaturesOf(name: string): Signature[] {
  let known = templates.get(name);
  if (!known) {
    const rows = TABLE.filter(([names]) => names.split(' ').includes(name));
    known = rows.flatMap(([, signatures]) => signatures.split('; ').map(parseSignature));
    if (known.length > 0) templates.set(name, known);
  }
  return known.map(instantiate);
}

function parseSignature(text: string): Signature {
  const [parameters = '', result = ''] = text.replace(/^\./, '').split('-> ');
  return {
    isMethod: text.startsWith('.'),
    parameters: parameters.split(' ').filter(Boolean).map(parseType),
    result: parseType(result),
  };
}

/** Only a map has two parameters, and its first is a plain name. */
function parseType(text: string): CelType {
  const [, name = text, key, last] = /^(\w+)\((?:(\w+),)?(.*)\)$/.exec(text) ?? [];
  return celType(name, ...[key ?? [], last ?? []].flat().map(parseType));
}

function instantiate({ isMethod, parameters, result }: Signature): Signature {
  const variables: Record<string, CelType> = { A: typeVariable(), B: typeVariable() };
  const fresh = (type: CelType): CelType =>
    type.parameters.length > 0 ? celType(type.name, ...type.parameters.map(fresh)) : (variables[type.name] ?? type);
  return { isMethod, parameters: parameters.map(fresh), result: fresh(result) };
}
