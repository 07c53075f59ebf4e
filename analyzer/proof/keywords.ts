// OpenAPI keywords as formulas, with the API server's own reading of each.
import { isObject, jsonInteger, type Json } from '../../base/json.ts';
import type { Schema } from '../api/schema.ts';
import { enforcedFormat } from '../model/formats/format.ts';
import { numberLimits, numberViolations, wholeLimit } from '../model/keywords/numbers.ts';
import { shapeOf } from '../model/shape.ts';
import { jsonKindOf, kindsOf, type JsonKind } from './implicit-schema.ts';
import { all, and, any, exactly, FALSE, implies, not, or, TRUE, type Formula } from './logic/formula.ts';
import {
  atMost,
  atomic,
  isKind,
  memberSymbol,
  present,
  sizeAtLeast,
  type SchemaView,
  type SymbolicValue,
} from './logic/symbolic-value.ts';
import { everyMember, fieldCases, fieldsAtLeast, hasField } from './logic/view.ts';
import { inFormat } from './strings.ts';
import { ordinalOf } from './values/ordinal.ts';

/**
 * The formula that a value meets the keywords that speak of it directly: not its type or its CEL rules, nor the schemas
 * of its fields and items. Where the keywords are only some of a node's, `node` is that node.
 */
export function meets(view: SchemaView, keywords: Schema, node = keywords): Formula {
  const { symbol } = view;
  symbol.context.budget.spend(4);
  const when = (kinds: JsonKind[], demand: () => Formula): Formula => {
    const applies = isKind(symbol, ...kinds);
    return applies === FALSE ? TRUE : implies(applies, demand());
  };
  const format = keywords.format ? enforcedFormat(node) : undefined;
  return and(
    keywords.enum?.length ? inEnum(view, keywords.enum) : TRUE,
    when(['string'], () => stringDemands(symbol, keywords, format)),
    when(['integer'], () => numberDemands(symbol, 'integer', keywords, node)),
    when(['fraction'], () => numberDemands(symbol, 'fraction', keywords, node)),
    when(['array'], () => sized((size) => sizeAtLeast(symbol, size), keywords.minItems, keywords.maxItems)),
    when(['object'], () => objectDemands(view, keywords)),
    // On a node without a type, the server takes a string format as the type, and lets a list through as well.
    format && shapeOf(node).type === '' ? isKind(symbol, 'string', 'array', 'null') : TRUE,
    or(isKind(symbol, 'null'), combinators(view, keywords)),
  );
}

function sized(atLeast: (size: number) => Formula, least?: number | bigint, most?: number | bigint): Formula {
  const tooMany = Number(most ?? Infinity) + 1;
  return and(least ? atLeast(Number(least)) : TRUE, tooMany === Infinity ? TRUE : not(atLeast(tooMany)));
}

function stringDemands(
  symbol: SymbolicValue,
  { minLength, maxLength, pattern }: Schema,
  format: string | undefined,
): Formula {
  return and(
    sized((size) => sizeAtLeast(symbol, size), minLength, maxLength),
    pattern ? atomic(symbol, { is: 'matches', pattern }) : TRUE,
    format ? inFormat(symbol, format) : TRUE,
  );
}

function objectDemands(view: SchemaView, { required, minProperties, maxProperties }: Schema): Formula {
  return and(
    all(required?.map((field) => hasField(view, field)) ?? []),
    sized((size) => fieldsAtLeast(view, size), minProperties, maxProperties),
  );
}

/** The largest magnitudes that the formats `int32` and `float` hold. */
const INT32_END = 2 ** 31;
const FLOAT_END = 2 ** 128 - 2 ** 103;

function numberDemands(
  symbol: SymbolicValue,
  measure: 'integer' | 'fraction',
  keywords: Schema,
  node: Schema,
): Formula {
  const { minimum, maximum, exclusiveMinimum, exclusiveMaximum, multipleOf } = numberLimits(keywords, '', undefined);
  const { width } = shapeOf(node).numbers;
  const upTo = (limit: number, exclusive: boolean): Formula => {
    const amount = measure === 'integer' ? BigInt(wholeLimit(limit)) : ordinalOf(limit);
    return atMost(symbol, measure, amount - BigInt(exclusive));
  };
  // A limit that the node's own type and format cannot hold makes the server reject every number.
  const limits = keywords.format ? node : keywords;
  const onlyWidth = { ...numberLimits({}, '', undefined), width };
  for (const limit of [limits.minimum, limits.maximum, limits.multipleOf]) {
    if (numberViolations(Number(limit ?? 0), onlyWidth).length > 0) return FALSE;
  }
  const int32 = keywords.format && width === 'int32';
  const float = keywords.format && width === 'float' && measure === 'fraction';
  return and(
    minimum === undefined ? TRUE : not(upTo(minimum, !exclusiveMinimum)),
    maximum === undefined ? TRUE : upTo(maximum, exclusiveMaximum),
    multipleOf === undefined ? TRUE : atomic(symbol, { is: 'multiple', factor: multipleOf }),
    int32 ? and(upTo(INT32_END, true), not(upTo(-INT32_END, true))) : TRUE,
    float ? and(upTo(FLOAT_END, true), not(upTo(-FLOAT_END, false))) : TRUE,
  );
}

/** The server casts a value to each member's type first: 1.5 equals 1, 97 equals "a", and null equals nothing. */
function inEnum(view: SchemaView, members: Json[]): Formula {
  const { symbol } = view;
  const values = members.filter((member) => typeof member !== 'object').map(canonicalNumber);
  const casts: Formula[] = members
    .filter((member) => member && typeof member === 'object')
    .map((m) => equalsJson(view, m));
  for (const member of values) {
    if (typeof member === 'string' && symbol.kinds.includes('integer')) casts.push(castsToText(symbol, member));
    if (jsonKindOf(member) === 'integer' && symbol.kinds.includes('fraction'))
      casts.push(truncatesTo(symbol, Number(member)));
  }
  return any([values.length > 0 ? atomic(symbol, { is: 'among', values }) : FALSE, ...casts]);
}

function canonicalNumber(value: Json): Json {
  return typeof value === 'number' && jsonKindOf(value) === 'integer' ? jsonInteger(BigInt(value)) : value;
}

function castsToText(symbol: SymbolicValue, text: string): Formula {
  const code = text.codePointAt(0);
  if (code === undefined || String.fromCodePoint(code) !== text) return FALSE;
  return atomic(symbol, { is: 'among', values: [code] });
}

function truncatesTo(symbol: SymbolicValue, whole: number): Formula {
  const [low, high] = [whole > 0 ? whole : whole - 1, whole < 0 ? whole : whole + 1];
  const between = and(
    not(atMost(symbol, 'fraction', ordinalOf(low))),
    atMost(symbol, 'fraction', ordinalOf(high) - 1n),
  );
  return and(isKind(symbol, 'fraction'), between);
}

export function equalsJson(view: SchemaView, value: Json | undefined): Formula {
  const { symbol, side } = view;
  if (Array.isArray(value)) {
    if (!symbol.kinds.includes('array')) return FALSE;
    const items = value.map((item, index) => {
      const member = memberSymbol(symbol, 'items', index);
      return and(present(member), equalsJson({ symbol: member, side }, item));
    });
    return all([isKind(symbol, 'array'), not(sizeAtLeast(symbol, value.length + 1)), ...items]);
  }
  if (!isObject(value)) return atomic(symbol, { is: 'among', values: [canonicalNumber(value ?? null)] });
  const fields = Object.entries(value).map(([field, inner]) =>
    any(fieldCases(view, field).map(({ when, value: child }) => and(when, equalsJson(child, inner)))),
  );
  return all([isKind(symbol, 'object'), not(fieldsAtLeast(view, fields.length + 1)), ...fields]);
}

function combinators(view: SchemaView, { allOf, anyOf, oneOf, not: negated }: Schema): Formula {
  const matched = (branches: Schema[]): Formula[] => branches.map((branch) => matchesBranch(view, branch));
  return and(
    allOf?.length ? all(matched(allOf)) : TRUE,
    anyOf?.length ? any(matched(anyOf)) : TRUE,
    oneOf?.length ? exactly(1, matched(oneOf)) : TRUE,
    negated ? not(matchesBranch(view, negated)) : TRUE,
  );
}

/** A branch of a combinator is checked all the way down. It can neither prune nor default, and has no CEL rules. */
function matchesBranch(view: SchemaView, branch: Schema): Formula {
  const { symbol } = view;
  const { items, properties } = branch;
  const typed = shapeOf(branch).type === '' || isKind(symbol, ...kindsOf(branch), ...(branch.nullable ? NULL : []));
  const fields = Object.entries(properties ?? {}).flatMap(([field, schema]) =>
    fieldCases(view, field).map(({ when, value }) => implies(when, matchesBranch(value, schema))),
  );
  const hasItems = items && symbol.kinds.includes('array');
  return and(
    typed === true ? TRUE : typed,
    meets(view, branch),
    implies(isKind(symbol, 'object'), all(fields)),
    hasItems ? everyMember(view, 'items', (item) => matchesBranch(item, items)) : TRUE,
  );
}

const NULL: JsonKind[] = ['null'];
