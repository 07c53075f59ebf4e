import { Undecidable, type Budget } from '../../model/budget.ts';
import { order } from '../runtime/equality.ts';
import { celKindOf, fail, is, itemsOf, noOverload, type CelList, type Value } from '../runtime/values.ts';
import { scalarText } from './conversions.ts';

const QUOTED: Record<string, string> = {
  '\x07': 'a',
  '\b': 'b',
  '\f': 'f',
  '\n': 'n',
  '\r': 'r',
  '\t': 't',
  '\v': 'v',
};
const RADIXES: Record<string, number> = { d: 10, b: 2, o: 8, x: 16, X: 16 };
const DEFAULT_PRECISION = 6;
const MAX_PRECISION = 20;

export function quote(text: string): string {
  return `"${text.replace(/[^ -\uffff]|["\\]/g, (c) => (c < ' ' && !QUOTED[c] ? c : `\\${QUOTED[c] ?? c}`))}"`;
}

/** `'%d of %s'.format([2, 'x'])` */
export function interpolate(template: string, args: CelList, budget: Budget): string {
  let used = 0;
  return template.replace(/%(?:\.(\d+))?([^]?)/g, (clause, precision: string | undefined, verb: string) => {
    if (clause === '%%') return '%';
    if (used === args.size) return fail('format() has too few arguments');
    const value = args.at(used++);
    let text: string;
    if (verb === 's') text = describe(value, budget);
    else if (verb === 'f') text = fixedPoint(value, Number(precision ?? DEFAULT_PRECISION));
    else if (verb === 'e') throw new Undecidable('format() with %e is not modelled');
    else text = inRadix(value, RADIXES[verb] ?? fail('format() has an unknown clause'));
    budget.spend(1 + (text.length >> 2));
    return verb === 'X' ? text.toUpperCase() : text;
  });
}

function inRadix(value: Value, radix: number): string {
  if (typeof value === 'bigint') return value.toString(radix);
  if (is(value, 'uint')) return value.value.toString(radix);
  if (is(value, 'zero')) return '0';
  if (radix === 2 && typeof value === 'boolean') return value ? '1' : '0';
  if (radix === 16 && typeof value === 'string') return Buffer.from(value).toString('hex');
  if (radix === 16 && is(value, 'bytes')) return Buffer.from(value.value, 'latin1').toString('hex');
  return noOverload('format', value);
}

/** The server writes thousands the American way, and rounds a tie to the even digit. */
function fixedPoint(value: Value, precision: number): string {
  if (typeof value !== 'number' || !(Math.abs(value) < 1e21) || precision > MAX_PRECISION) {
    throw new Undecidable('format() with %f is modelled only for ordinary doubles');
  }
  // A double is halfway between two decimals only if this is an odd number.
  const isTie = Math.abs((value * 2 ** (precision + 1)) % 2) === 1;
  const exact = value.toFixed(precision + 1);
  const tieGoesDown = isTie && /[02468]\.?5$/.test(exact);
  const text = tieGoesDown ? exact.replace(/\.?5$/, '') : value.toFixed(precision);
  return text.replace(/\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ','));
}

function describe(value: Value, budget: Budget): string {
  if (is(value, 'list'))
    return `[${itemsOf(value)
      .map((item) => describeMember(item, budget))
      .join(', ')}]`;
  if (is(value, 'map')) {
    const entries = value
      .keys()
      .map((key) => [key, value.get(key) ?? null].map((part) => describeMember(part, budget)));
    entries.sort(([a], [b]) => order(a, b));
    return `{${entries.map((entry) => entry.join(':')).join(', ')}}`;
  }
  if (is(value, 'zero')) throw new Undecidable('format() is given the sum of an empty list');
  if (is(value, 'type')) return value.value;
  return value === null ? 'null' : (scalarText(value) ?? noOverload('format', value));
}

function describeMember(value: Value, budget: Budget): string {
  const kind = celKindOf(value);
  budget.spend(typeof value === 'string' ? 1 + (value.length >> 2) : 1);
  if (typeof value === 'string' && /^[ -~]*$/.test(value)) return quote(value);
  if (['null', 'bool', 'int', 'uint', 'list', 'map'].includes(kind)) return describe(value, budget);
  throw new Undecidable(`format() of a list or a map that holds this ${kind} is not modelled`);
}
