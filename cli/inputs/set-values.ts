import { InputError } from '../../analyzer/api/errors.ts';
import { fitsInt64, getOwn, isObject, jsonInteger, setOwn, type Json, type JsonObject } from '../../base/json.ts';
import type { Chart } from '../../sources/charts/chart.ts';

/** Helm's own limits. */
const MAX_INDEX = 65_536;
const MAX_STEPS = 30;

const ASSIGNMENT = /((?:\\.|[^\\=,])+)=(?:\{((?:\\.|[^\\}])*)\},?|(?!\{)((?:\\.|[^\\,])*)(?:,|$))/sy;
const KEY = /^(?:\\.|[^\\.[])+(?:\[\d+\])*(?:\.(?:\\.|[^\\.[])+(?:\[\d+\])*)*$/s;
const STEP = /\[(\d+)\]|(?:\\.|[^\\.[])+/gs;
const LIST_ITEM = /((?:\\.|[^\\,])*),/gs;

const FRACTION = /^[-+]?(?:\d+\.\d*|\.\d+)$/;

/**
 * Writes one `--set` into `values`, in Helm's syntax: `a.b=1,list[0].name=x,names={x,y},dotted\.key=null`. To a pack,
 * as to Sherpack, `1.5` is a number.
 */
export function applySet(values: JsonObject, argument: string, kind: Chart['kind'] = 'chart'): void {
  const read = (text: string): Json => (kind === 'pack' && FRACTION.test(text) ? Number(text) : typed(text));
  const assignment = new RegExp(ASSIGNMENT);
  while (assignment.lastIndex < argument.length) {
    const [, key = '', list, value = ''] = assignment.exec(argument) ?? [];
    if (!KEY.test(key)) throw new InputError('--set takes KEY=VALUE pairs, such as crds.enabled=true,names={a,b}');
    const steps = [...key.matchAll(STEP)].map(([name, index]) => (index ? Number(index) : unescaped(name)));
    if (steps.length > MAX_STEPS || steps.some((step) => typeof step === 'number' && step > MAX_INDEX)) {
      throw new InputError(`--set takes keys of up to ${MAX_STEPS} steps, and indexes up to ${MAX_INDEX}`);
    }
    const items = list === undefined ? undefined : [...`${list},`.matchAll(LIST_ITEM)];
    withValue(values, steps, items?.map(([, item = '']) => read(item)) ?? read(value));
  }
}

function withValue(parent: Json | undefined, [step, ...rest]: (string | number)[], value: Json): Json {
  if (step === undefined) return value;
  if (typeof step === 'string') {
    const mapping = isObject(parent) ? parent : {};
    setOwn(mapping, step, withValue(getOwn(mapping, step), rest, value));
    return mapping;
  }
  const list = Array.isArray(parent) ? parent : [];
  while (list.length < step) list.push(null);
  list[step] = withValue(list[step], rest, value);
  return list;
}

function unescaped(text: string): string {
  return text.replace(/\\(.)/gs, '$1');
}

/** Unlike in YAML, `1.5`, `007` and `yes` are strings. */
function typed(written: string): Json {
  const text = unescaped(written);
  const word = text.toLowerCase();
  if (word === 'null') return null;
  if (word === 'true' || word === 'false') return word === 'true';
  const integer = /^(?:0|[-+1-9]\d*)$/.test(text) && /\d/.test(text) ? BigInt(text) : undefined;
  return integer !== undefined && fitsInt64(integer) ? jsonInteger(integer) : text;
}
