// Translates CEL's field selection, indexing, `has` and `size`.
import { unescapeField } from '../../cel/field-names.ts';
import { celType } from '../alike.ts';
import { declaredFields, isAlwaysWritten } from '../implicit-schema.ts';
import { and, any, constant, exactly, not, or, type Formula } from '../logic/formula.ts';
import { atomic, isKind, keySymbol, memberSymbol, present, type SchemaView } from '../logic/symbolic-value.ts';
import { fieldCases, listedMembers, schemaOf, type Case } from '../logic/view.ts';
import { measured } from '../values/atom.ts';
import {
  always,
  fromTruth,
  guarded,
  known,
  merged,
  partOutcome,
  perCase,
  UNKNOWN,
  type CelOutcome,
  type CelTerm,
} from './term.ts';

/**
 * The cases in which a term has a field, written or by default, or undefined if that cannot be translated. To a rule, a
 * declared field that is null is not there.
 */
export function fieldsOf(term: CelTerm, written: string): Case<SchemaView>[] | undefined {
  if (term.is !== 'part') return undefined;
  if (term.type === 'map') return fieldCases(term.view, written);
  const field = unescapeField(written);
  if (term.type !== 'object' || !Object.hasOwn(declaredFields(schemaOf(term.view)), field)) return undefined;
  const cases = fieldCases(term.view, field);
  // The old schema already guarantees that a required field is present. Leaving that condition out keeps a rule's
  // formula small.
  const { fixed, before } = term.view.symbol;
  const certain = fixed === undefined && isAlwaysWritten(before, field);
  return cases.map(({ when, value }) => {
    const there = certain ? constant(value.symbol.fixed === undefined) : when;
    return { when: and(there, not(isKind(value.symbol, 'null'))), value };
  });
}

/** The cases in which a list has an index, or a map a key, or undefined if that cannot be translated. */
export function entriesOf(term: CelTerm, key: CelTerm): Case<SchemaView>[] | undefined {
  if (term.is !== 'part') return undefined;
  const { symbol, side } = term.view;
  const entry = key.view?.symbol.step === 'key' ? key.view.symbol.parent : undefined;
  if (entry?.parent === symbol) return [{ when: present(entry), value: { symbol: entry, side } }];
  if (key.is !== 'constant') return undefined;
  if (term.type === 'map' && typeof key.value === 'string') return fieldCases(term.view, key.value);
  if (term.type !== 'array' || typeof key.value !== 'bigint' || key.value < 0n || key.value > MAX_INDEX)
    return undefined;
  if (Array.isArray(symbol.fixed) && key.value >= symbol.fixed.length) return [];
  const item = memberSymbol(symbol, 'items', Number(key.value));
  return [{ when: present(item), value: { symbol: item, side } }];
}

const MAX_INDEX = 100n;

/** The API server decodes bytes for a rule with the URL alphabet, so even to ask for other base64 is an error. */
function readable({ when, value }: Case<SchemaView>): Formula {
  if (celType(schemaOf(value)) !== 'byte') return when;
  return and(when, or(isKind(value.symbol, 'null'), not(atomic(value.symbol, { is: 'matches', pattern: '[+/]' }))));
}

/** `has(a.b)` or `b in a`. */
export function isThere(cases: Case<SchemaView>[] | undefined): CelOutcome {
  if (!cases) return always(UNKNOWN);
  const there = any(cases.map(({ when }) => when));
  return fromTruth({
    yes: cases.every((one) => readable(one) === one.when) ? there : any(cases.map(readable)),
    no: not(there),
  });
}

/** `a.b` or `a[b]`, and with `optional` or on an optional value, `a.?b` or `a[?b]`. */
export function read(
  term: CelTerm,
  optional: boolean,
  find: (holder: CelTerm) => Case<SchemaView>[] | undefined,
): CelOutcome {
  if (term.is === 'optional') return term.value ? read(term.value, true, find) : always(term);
  const cases = find(term);
  if (!cases) return always(UNKNOWN);
  const found = cases.flatMap((one) => guarded(readable(one), partOutcome(one.value)));
  if (!optional) return found;
  const missing = not(any(cases.map(({ when }) => when)));
  return [
    ...perCase(found, (value) => always({ is: 'optional', value })),
    ...guarded(missing, always({ is: 'optional' })),
  ];
}

/**
 * The step from a list or map to its members. Undefined for any other term, and where the old schema gave the value
 * another type, since the symbols of its members follow the old schema.
 */
export function memberStep(term: CelTerm): 'items' | 'values' | undefined {
  if (term.is !== 'part') return undefined;
  const { fixed, before } = term.view.symbol;
  if (fixed === undefined && celType(before) !== term.type) return undefined;
  return term.type === 'array' ? 'items' : term.type === 'map' ? 'values' : undefined;
}

/** The value of a macro's single variable at one member: the item of a list, or the key of a map. */
export function variableAt(member: SchemaView, step: 'items' | 'values'): CelOutcome {
  return partOutcome(step === 'items' ? member : { symbol: keySymbol(member.symbol), side: member.side });
}

/** What a macro's one variable takes in turn, if there are few enough to list. */
export function membersOf(term: CelTerm): Case<CelTerm>[] | undefined {
  if (term.is === 'list') return term.members;
  const step = memberStep(term);
  if (!step || !term.view) return undefined;
  return listedMembers(term.view, step)?.flatMap(({ when, value }) => guarded(when, variableAt(value, step)));
}

export function sizeOf(term: CelTerm): CelOutcome {
  if (term.is === 'list') {
    const whens = term.members.map(({ when }) => when);
    const sizes = Array.from({ length: whens.length + 1 }, (_, size) => size);
    return merged(sizes.flatMap((size) => guarded(exactly(size, whens), known(BigInt(size)))));
  }
  if (term.is === 'filtered') {
    return [...guarded(not(term.several), known(1n)), ...guarded(term.several, always({ is: 'between', least: 2n }))];
  }
  const text = term.is === 'constant' && typeof term.value === 'string' ? term.value : undefined;
  const sized = term.is === 'part' && (term.type === 'string' || memberStep(term));
  const value = sized ? term.view.symbol.fixed : text;
  if (value !== undefined) return known(measured('size', value) ?? 0n);
  if (!sized) return always(UNKNOWN);
  const of = sized === 'items' ? 'array' : sized === 'values' ? 'map' : 'string';
  return always({ is: 'size', symbol: term.view.symbol, of });
}
