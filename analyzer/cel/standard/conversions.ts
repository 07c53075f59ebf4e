import { isUtf8 } from 'node:buffer';
import { Undecidable } from '../../model/budget.ts';
import { fn, selfMetered, type Overload } from '../runtime/overload.ts';
import { bytes, celKindOf, fail, int, is, uint, type CelKind, type Value } from '../runtime/values.ts';
import { formatDuration, formatTimestamp } from './time.ts';

const TYPE_NAME_OF: Partial<Record<CelKind, string>> = {
  ...Object.fromEntries(['bool', 'int', 'uint', 'double', 'string', 'bytes', 'list', 'map', 'type'].map((k) => [k, k])),
  null: 'null_type',
  optional: 'optional_type',
  duration: 'google.protobuf.Duration',
  timestamp: 'google.protobuf.Timestamp',
  ip: 'net.IP',
  cidr: 'net.CIDR',
  url: 'kubernetes.URL',
  quantity: 'kubernetes.Quantity',
  semver: 'kubernetes.Semver',
  format: 'kubernetes.NamedFormat',
};

export const TYPE_NAMES: ReadonlySet<string> = new Set(Object.values(TYPE_NAME_OF));

const unchanged = (value: Value): Value => value;
const unconvertible = (type: string): never => fail(`a value cannot be converted to ${type}`);

export const CONVERSIONS: Overload[] = [
  selfMetered(fn('dyn', ['any'], unchanged)),
  selfMetered(fn('type', ['any'], typeOf)),
  ...(['bool', 'int', 'uint', 'double', 'string', 'bytes', 'duration', 'timestamp'] as const).map((kind) =>
    fn(kind, [kind], unchanged),
  ),
  fn('bool', ['string'], parseBoolean),
  fn('int', ['uint'], ({ value }) => int(value)),
  fn('int', ['double'], (value) => (Math.abs(value) < 2 ** 63 ? BigInt(Math.trunc(value)) : unconvertible('int'))),
  fn('int', ['string'], (text) => int(/^[-+]?0*\d{1,19}$/.test(text) ? BigInt(text) : unconvertible('int'))),
  fn('uint', ['int'], uint),
  fn('uint', ['double'], (n) => (n >= 0 && n < 2 ** 64 ? uint(BigInt(Math.trunc(n))) : unconvertible('uint'))),
  fn('uint', ['string'], (text) => uint(/^0*\d{1,20}$/.test(text) ? BigInt(text) : unconvertible('uint'))),
  fn('double', ['int'], (value) => Number(value)),
  fn('double', ['uint'], ({ value }) => Number(value)),
  fn('double', ['string'], parseDouble),
  fn('bytes', ['string'], (text) => bytes(Buffer.from(text).toString('latin1'))),
  ...(['bool', 'int', 'uint', 'double', 'bytes', 'duration', 'timestamp'] as const).map((kind) =>
    fn('string', [kind], (value) => scalarText(value) ?? unconvertible('string')),
  ),
];

function typeOf(value: Value): Value {
  const name = TYPE_NAME_OF[celKindOf(value)];
  if (!name) throw new Undecidable('type() is given free-form data or the sum of an empty list');
  return { kind: 'type', value: name };
}

function parseBoolean(text: string): boolean {
  if (/^(1|t|T|true|True|TRUE)$/.test(text)) return true;
  return /^(0|f|F|false|False|FALSE)$/.test(text) ? false : unconvertible('bool');
}

function parseDouble(text: string): number {
  if (/^[-+]?inf(inity)?$/i.test(text)) return text.startsWith('-') ? -Infinity : Infinity;
  if (/^nan$/i.test(text)) return NaN;
  if (/^[-+]?0x.*p|\d_\d/i.test(text)) throw new Undecidable('double() is given hexadecimal or grouped digits');
  const value = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i.test(text) ? Number(text) : NaN;
  return Number.isFinite(value) ? value : unconvertible('double');
}

/** What `string()` gives for one of CEL's own scalars. */
export function scalarText(value: Value): string | undefined {
  if (typeof value === 'number') return formatDouble(value);
  if (typeof value !== 'object') return String(value);
  if (is(value, 'uint')) return String(value.value);
  if (is(value, 'duration')) return formatDuration(value.value);
  if (is(value, 'timestamp')) return formatTimestamp(value);
  if (!is(value, 'bytes')) return undefined;
  const buffer = Buffer.from(value.value, 'latin1');
  return isUtf8(buffer) ? buffer.toString() : fail('bytes are not UTF-8');
}

/** Go's `%g`. */
function formatDouble(value: number): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? 'NaN' : value > 0 ? '+Inf' : '-Inf';
  if (Object.is(value, -0)) return '-0';
  const size = Math.abs(value);
  if (size === 0 || (size >= 1e-4 && size < 1e6)) return String(value);
  return value.toExponential().replace(/(?<=e[-+])\d$/, '0$&');
}
