// Translates CEL's field selection, indexing, `has` and `size`.
import { unescapeField } from '../../cel/field-names.ts';
import { celType } from '../alike.ts';
import { declaredFields, isAlwaysWritten } from '../implicit-schema.ts';
import { and, any, constant, exactly, not, or, type Formula } from '../logic/formula.ts';
import { atomic, isKind, keySymbol, memberSymbol, present, type SchemaView } from '../logic/symbolic-value.ts';
import { fieldCases, listedMembers, schemaOf, someMember, someTwoMembers, type Case } from '../logic/view.ts';
import { measured } from '../values/atom.ts';
import { countOfPieces, hasPiece, lengthOf, pieceOf } from './string-calls.ts';
import {
  always,
  defined,
  fromTruth,
  guarded,
  known,
  merged,
  partOutcome,
  perCase,
  UNKNOWN,
  type CelOutcome,
  type CelTerm,
  type Pieces,
  type Sequence,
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
  const entry = key.view?.symbol.step === 'key' ? key.view.symbol.parent : key.indexOf;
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

/** `pieces[index]`, and with `optional`, `pieces[?index]`. */
export function readPiece(pieces: Pieces, index: CelTerm | 'last', optional: boolean): CelOutcome {
  const number = index !== 'last' && index.is === 'constant' && typeof index.value === 'bigint' ? index.value : -1n;
  if (pieces.kept || (index !== 'last' && (number < 0n || number > MAX_INDEX))) return always(UNKNOWN);
  const choice = index === 'last' ? index : { index: Number(number) };
  const there = hasPiece(pieces, choice === 'last' ? 0 : choice.index);
  const value: CelTerm = { is: 'text', ...pieceOf(pieces.text, pieces.split, choice) };
  if (!optional) return guarded(there, always(value));
  return [...guarded(there, always({ is: 'optional', value })), ...guarded(not(there), always({ is: 'optional' }))];
}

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

/** What a macro's one variable takes in turn, however many members there are. */
export function sequenceOf(term: CelTerm): Sequence | undefined {
  if (term.is === 'sequence') return term;
  const step = memberStep(term);
  return step && term.view && { source: term.view, step, at: (member) => variableAt(member, step), complete: true };
}

/** The size of a filtered list is known only as none, one or several. */
function sizeOfSequence({ source, step, at, complete }: Sequence): CelOutcome {
  if (complete) return sizeOf({ is: 'part', view: source, type: step === 'items' ? 'array' : 'map' });
  const isKept = (member: SchemaView): Formula => defined(at(member));
  const found = someMember(source, step, isKept);
  const several = someTwoMembers(source, step, (a, b) => and(isKept(a), isKept(b)));
  return [
    ...guarded(not(found), known(0n)),
    ...guarded(and(found, not(several)), known(1n)),
    ...guarded(and(found, several), always({ is: 'between', least: 2n })),
  ];
}

export function sizeOf(term: CelTerm): CelOutcome {
  if (term.is === 'list') {
    const whens = term.members.map(({ when }) => when);
    const sizes = Array.from({ length: whens.length + 1 }, (_, size) => size);
    return merged(sizes.flatMap((size) => guarded(exactly(size, whens), known(BigInt(size)))));
  }
  if (term.is === 'sequence') return sizeOfSequence(term);
  if (term.is === 'text') return lengthOf(term);
  if (term.is === 'pieces') return countOfPieces(term);
  if (term.is === 'counted') return term.size;
  const text = term.is === 'constant' && typeof term.value === 'string' ? term.value : undefined;
  const sized = term.is === 'part' && (term.type === 'string' || memberStep(term));
  const value = sized ? term.view.symbol.fixed : text;
  if (value !== undefined) return known(measured('size', value) ?? 0n);
  if (!sized) return always(UNKNOWN);
  const of = sized === 'items' ? 'array' : sized === 'values' ? 'map' : 'string';
  return always({ is: 'size', symbol: term.view.symbol, of });
}
