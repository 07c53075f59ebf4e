// OpenAPI keywords as formulas, with the API server's own reading of each.
import { isObject, jsonInteger, type Json } from '../../base/json.ts';
import type { Schema } from '../api/schema.ts';
import { enforcedFormat } from '../model/formats/format.ts';
import { numberLimits, numberViolations, wholeLimit } from '../model/keywords/numbers.ts';
import { shapeOf } from '../model/shape.ts';
import { all, and, any, exactly, FALSE, implies, not, or, TRUE, type Formula } from './logic/formula.ts';
import { atMost, isKind, memberPlace, present, sizeAtLeast, states, type Place, type View } from './logic/place.ts';
import { everyMember, fieldCases, fieldsAtLeast, hasField } from './logic/view.ts';
import { kindOf, kindsOf, type Kind } from './shape.ts';
import { formatFacts } from './values/formats.ts';
import { ordinalOf } from './values/ordinal.ts';

/**
 * That a value meets the keywords that speak of it directly: not its type or its CEL rules, nor the schemas of its
 * fields and items. Where the keywords are only some of a node's, `node` is that node.
 */
export function meets(view: View, keywords: Schema, node = keywords): Formula {
  const { place } = view;
  place.world.budget.spend(4);
  const when = (kinds: Kind[], demand: () => Formula): Formula => {
    const applies = isKind(place, ...kinds);
    return applies === FALSE ? TRUE : implies(applies, demand());
  };
  const format = keywords.format ? enforcedFormat(node) : undefined;
  return and(
    keywords.enum?.length ? inEnum(view, keywords.enum) : TRUE,
    when(['string'], () => stringDemands(place, keywords, format)),
    when(['integer'], () => numberDemands(place, 'integer', keywords, node)),
    when(['fraction'], () => numberDemands(place, 'fraction', keywords, node)),
    when(['array'], () => sized((size) => sizeAtLeast(place, size), keywords.minItems, keywords.maxItems)),
    when(['object'], () => objectDemands(view, keywords)),
    // On a node without a type, a format stands in for one.
    format && shapeOf(node).type === '' ? isKind(place, 'string', 'array', 'null') : TRUE,
    or(isKind(place, 'null'), combinators(view, keywords)),
  );
}

function sized(atLeast: (size: number) => Formula, least?: number | bigint, most?: number | bigint): Formula {
  const tooMany = Number(most ?? Infinity) + 1;
  return and(least ? atLeast(Number(least)) : TRUE, tooMany === Infinity ? TRUE : not(atLeast(tooMany)));
}

function stringDemands(place: Place, { minLength, maxLength, pattern }: Schema, format: string | undefined): Formula {
  return and(
    sized((size) => sizeAtLeast(place, size), minLength, maxLength),
    pattern ? states(place, { is: 'matches', pattern }) : TRUE,
    ...(format ? formatFacts(format).map((fact) => states(place, fact)) : []),
  );
}

function objectDemands(view: View, { required, minProperties, maxProperties }: Schema): Formula {
  return and(
    all(required?.map((field) => hasField(view, field)) ?? []),
    sized((size) => fieldsAtLeast(view, size), minProperties, maxProperties),
  );
}

/** The largest magnitudes that the formats `int32` and `float` hold. */
const INT32_END = 2 ** 31;
const FLOAT_END = 2 ** 128 - 2 ** 103;

function numberDemands(place: Place, measure: 'integer' | 'fraction', keywords: Schema, node: Schema): Formula {
  const { minimum, maximum, exclusiveMinimum, exclusiveMaximum, multipleOf } = numberLimits(keywords, '', undefined);
  const { width } = shapeOf(node).numbers;
  const upTo = (limit: number, exclusive: boolean): Formula => {
    const amount = measure === 'integer' ? BigInt(wholeLimit(limit)) : ordinalOf(limit);
    return atMost(place, measure, amount - BigInt(exclusive));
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
    multipleOf === undefined ? TRUE : states(place, { is: 'multiple', factor: multipleOf }),
    int32 ? and(upTo(INT32_END, true), not(upTo(-INT32_END, true))) : TRUE,
    float ? and(upTo(FLOAT_END, true), not(upTo(-FLOAT_END, false))) : TRUE,
  );
}

/** The server casts a value to each member's type first: 1.5 equals 1, 97 equals "a", and null equals nothing. */
function inEnum(view: View, members: Json[]): Formula {
  const { place } = view;
  const values = members.filter((member) => typeof member !== 'object').map(canonicalNumber);
  const casts: Formula[] = members.filter((member) => member && typeof member === 'object').map((m) => equals(view, m));
  for (const member of values) {
    if (typeof member === 'string' && place.kinds.includes('integer')) casts.push(castsToText(place, member));
    if (kindOf(member) === 'integer' && place.kinds.includes('fraction'))
      casts.push(truncatesTo(place, Number(member)));
  }
  return any([values.length > 0 ? states(place, { is: 'among', values }) : FALSE, ...casts]);
}

function canonicalNumber(value: Json): Json {
  return typeof value === 'number' && kindOf(value) === 'integer' ? jsonInteger(BigInt(value)) : value;
}

function castsToText(place: Place, text: string): Formula {
  const code = text.codePointAt(0);
  if (code === undefined || String.fromCodePoint(code) !== text) return FALSE;
  return states(place, { is: 'among', values: [code] });
}

function truncatesTo(place: Place, whole: number): Formula {
  const [low, high] = [whole > 0 ? whole : whole - 1, whole < 0 ? whole : whole + 1];
  const between = and(not(atMost(place, 'fraction', ordinalOf(low))), atMost(place, 'fraction', ordinalOf(high) - 1n));
  return and(isKind(place, 'fraction'), between);
}

export function equals(view: View, value: Json | undefined): Formula {
  const { place, side } = view;
  if (Array.isArray(value)) {
    if (!place.kinds.includes('array')) return FALSE;
    const items = value.map((item, index) => {
      const member = memberPlace(place, 'items', index);
      return and(present(member), equals({ place: member, side }, item));
    });
    return all([isKind(place, 'array'), not(sizeAtLeast(place, value.length + 1)), ...items]);
  }
  if (!isObject(value)) return states(place, { is: 'among', values: [canonicalNumber(value ?? null)] });
  const fields = Object.entries(value).map(([field, inner]) =>
    any(fieldCases(view, field).map(({ when, value: child }) => and(when, equals(child, inner)))),
  );
  return all([isKind(place, 'object'), not(fieldsAtLeast(view, fields.length + 1)), ...fields]);
}

function combinators(view: View, { allOf, anyOf, oneOf, not: negated }: Schema): Formula {
  const matched = (branches: Schema[]): Formula[] => branches.map((branch) => matchesBranch(view, branch));
  return and(
    allOf?.length ? all(matched(allOf)) : TRUE,
    anyOf?.length ? any(matched(anyOf)) : TRUE,
    oneOf?.length ? exactly(1, matched(oneOf)) : TRUE,
    negated ? not(matchesBranch(view, negated)) : TRUE,
  );
}

/** A branch of a combinator is checked all the way down. It can neither prune nor default, and has no CEL rules. */
function matchesBranch(view: View, branch: Schema): Formula {
  const { place } = view;
  const { items, properties } = branch;
  const typed = shapeOf(branch).type === '' || isKind(place, ...kindsOf(branch), ...(branch.nullable ? NULL : []));
  const fields = Object.entries(properties ?? {}).flatMap(([field, schema]) =>
    fieldCases(view, field).map(({ when, value }) => implies(when, matchesBranch(value, schema))),
  );
  const hasItems = items && place.kinds.includes('array');
  return and(
    typed === true ? TRUE : typed,
    meets(view, branch),
    implies(isKind(place, 'object'), all(fields)),
    hasItems ? everyMember(view, 'items', (item) => matchesBranch(item, items)) : TRUE,
  );
}

const NULL: Kind[] = ['null'];
