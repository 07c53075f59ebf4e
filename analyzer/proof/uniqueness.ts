import { readsAlike } from './alike.ts';
import { uniqueKeys } from './implicit-schema.ts';
import { all, and, not, or, TRUE, type Formula } from './logic/formula.ts';
import { atomic, proposition, type SchemaView, type SymbolicValue } from './logic/symbolic-value.ts';
import { fieldCases, hasField, possibleFields, schemaOf, someTwoMembers } from './logic/view.ts';

/** The formula that two items of a list agree in these fields, or as whole values if no field is given. */
export function hasDuplicates(list: SchemaView, keys: string[]): Formula {
  return someTwoMembers(list, 'items', (a, b) => agree(a, b, keys));
}

/** What the old list type guarantees: no duplicates. */
export function oldUniqueness(list: SchemaView): Formula {
  const keys = uniqueKeys(schemaOf(list));
  return keys ? not(hasDuplicates(list, keys)) : TRUE;
}

function agree(a: SchemaView, b: SchemaView, keys: string[]): Formula {
  return keys.length > 0 ? all(keys.map((key) => sameField(a, b, key))) : sameValue(a, b);
}

function sameField(a: SchemaView, b: SchemaView, field: string): Formula {
  const given = fieldCases(a, field).flatMap((left) =>
    fieldCases(b, field).map((right) => and(left.when, right.when, sameValue(left.value, right.value))),
  );
  return or(and(not(hasField(a, field)), not(hasField(b, field))), ...given);
}

/**
 * The formula that two values are equal. Both views must be of the same side, and have the same schema or the same
 * scalar type.
 */
export function sameValue(a: SchemaView, b: SchemaView): Formula {
  if (a.symbol === b.symbol) return TRUE;
  const [low, high] = a.symbol.id < b.symbol.id ? [a.symbol, b.symbol] : [b.symbol, a.symbol];
  const only = (kind: string): boolean => [low, high].every(({ kinds }) => kinds.join() === kind);
  const fields = only('object') && [possibleFields(a), possibleFields(b)];
  if (fields && fields[0] && fields[1]) {
    return all([...new Set([...fields[0], ...fields[1]])].map((field) => sameField(a, b, field)));
  }
  const known = constantAndOther(low, high) ?? constantAndOther(high, low);
  if (known) return known;
  if (only('boolean')) return or(and(isTrue(low), isTrue(high)), and(not(isTrue(low)), not(isTrue(high))));
  if (only('integer')) return and(inOrder(low, high), inOrder(high, low));
  const composite = [low, high].some(({ kinds }) => kinds.includes('object') || kinds.includes('array'));
  if (composite && (!readsAlike(low) || !readsAlike(high) || low.fixed !== undefined || high.fixed !== undefined)) {
    return proposition(low.context, `same ${a.side} ${low.id} ${high.id}`);
  }
  return atomic(low, { is: 'same', other: high });
}

function constantAndOther({ fixed }: SymbolicValue, other: SymbolicValue): Formula | undefined {
  if (fixed === undefined || (typeof fixed === 'object' && fixed !== null)) return undefined;
  return atomic(other, { is: 'among', values: [fixed] });
}

function isTrue(symbol: SymbolicValue): Formula {
  return atomic(symbol, { is: 'among', values: [true] });
}

function inOrder(low: SymbolicValue, high: SymbolicValue): Formula {
  return atomic(low, {
    is: 'order',
    low: { symbol: low, measure: 'integer' },
    high: { symbol: high, measure: 'integer' },
  });
}
