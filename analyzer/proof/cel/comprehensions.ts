import type { Expr, Macro } from '../../cel/ast.ts';
import { Undecidable } from '../../model/budget.ts';
import { all, and, any, implies, not, or, TRUE, type Formula } from '../logic/formula.ts';
import type { SchemaView, SymbolicValue } from '../logic/symbolic-value.ts';
import { everyMember, someMember, type Case } from '../logic/view.ts';
import { EVERY_STRING, inAll, inAny, type Language } from '../values/language.ts';
import { membersOf, sequenceOf, sizeOf } from './access.ts';
import { equal } from './comparisons.ts';
import { anyMemberOf } from './list-calls.ts';
import { languagesOfTest, piecesIn } from './string-calls.ts';
import {
  always,
  decided,
  defined,
  fromTruth,
  guarded,
  partOutcome,
  perCase,
  UNKNOWN,
  type CelOutcome,
  type CelScope,
  type CelTerm,
  type Pieces,
  type Sequence,
  type Truth,
} from './term.ts';

/** Translates a macro's body, as a condition or as a value. */
export type BodyTranslator = {
  truth: (expr: Expr, scope: CelScope) => Truth;
  outcome: (expr: Expr, scope: CelScope) => CelOutcome;
};

type MemberTest = (...variables: CelTerm[]) => Truth;

/** The macros that test each member. Of the others only `map` and `optMap` are translated. */
const TESTING = new Set(['all', 'exists', 'exists_one', 'existsOne', 'filter']);

const ONE: CelTerm = { is: 'constant', value: 1n };

export function macroOutcome(macro: Macro, target: CelTerm, scope: CelScope, translate: BodyTranslator): CelOutcome {
  const { name, variables, args } = macro;
  const [body] = args;
  const bound = (values: CelTerm[]): CelScope =>
    new Map([...scope, ...variables.map((variable, i) => [variable, values[i] ?? UNKNOWN] as const)]);
  if (body && args.length === 1 && (name === 'map' || name === 'optMap')) {
    return (name === 'map' ? mapped : optionalMapped)(target, (item) => translate.outcome(body, bound([item])));
  }
  if (!body || !TESTING.has(name)) return always(UNKNOWN);
  const results = resultsOn(target, variables.length, (...values) => translate.truth(body, bound(values)));
  if (!results) return always(UNKNOWN);
  // One member that decides `all` or `exists` hides the errors of the others. In a count, any error shows.
  if (name === 'all') return fromTruth({ yes: results.every('yes'), no: results.some('no') });
  if (name === 'exists') return fromTruth({ yes: results.some('yes'), no: results.every('no') });
  const passing = guarded(results.every('either'), always(results.passing()));
  if (name === 'filter') return passing;
  return perCase(perCase(passing, sizeOf), (size) => decided(equal(size, ONE)));
}

/** Formulas for how a macro's test comes out on the members of its target: on all, on some, and which members pass. */
type MemberResults = {
  every: (result: keyof Truth | 'either') => Formula;
  some: (result: keyof Truth) => Formula;
  passing: () => CelTerm;
};

function pick(truth: Truth, result: keyof Truth | 'either'): Formula {
  return result === 'either' ? or(truth.yes, truth.no) : truth[result];
}

function resultsOn(target: CelTerm, arity: number, test: MemberTest): MemberResults | undefined {
  if (target.is === 'pieces') return arity === 1 ? pieceResults(target, test) : undefined;
  const members = arity === 1 ? membersOf(target) : undefined;
  if (members) return listedResults(members, test);
  const items = sequenceOf(target);
  if (items && arity === 1) return quantifiedResults(items, (member) => testCases(items.at(member), test));
  if (!items || target.is !== 'part') return undefined;
  return quantifiedResults(items, (member) => {
    const firsts = items.step === 'items' ? always(indexOf(member.symbol)) : items.at(member);
    return testCases(firsts, (first) => testCases(partOutcome(member), (second) => test(first, second)));
  });
}

function indexOf(item: SymbolicValue): CelTerm {
  if (item.index === undefined) return { is: 'between', least: 0n, indexOf: item };
  return { is: 'constant', value: BigInt(item.index), indexOf: item };
}

function testCases(cases: CelOutcome, test: MemberTest): Truth {
  const outcome = perCase(cases, (value) => fromTruth(test(value)));
  return { yes: whenIs(outcome, true), no: whenIs(outcome, false) };
}

function listedResults(members: Case<CelTerm>[], test: MemberTest): MemberResults {
  const tested = members.map(({ when, value }) => ({ when, value, truth: test(value) }));
  return {
    every: (result) => all(tested.map(({ when, truth }) => implies(when, pick(truth, result)))),
    some: (result) => any(tested.map(({ when, truth }) => and(when, truth[result]))),
    passing: () => ({
      is: 'list',
      members: tested.map(({ when, value, truth }) => ({ when: and(when, truth.yes), value })),
    }),
  };
}

/** The solver compares formulas by identity, so a member must give the same ones each time. */
function oncePerMember<T>(make: (member: SchemaView) => T): (member: SchemaView) => T {
  const made = new Map<SymbolicValue, T>();
  return (member) => {
    const result = made.get(member.symbol) ?? make(member);
    made.set(member.symbol, result);
    return result;
  };
}

function quantifiedResults(
  { source, step, at, complete }: Sequence,
  test: (member: SchemaView) => Truth,
): MemberResults {
  const truthAt = oncePerMember(test);
  const isKept = (member: SchemaView): Formula => (complete ? TRUE : defined(at(member)));
  return {
    every: (result) => everyMember(source, step, (member) => implies(isKept(member), pick(truthAt(member), result))),
    some: (result) => someMember(source, step, (member) => truthAt(member)[result]),
    passing: () => {
      const passed = oncePerMember((member) => guarded(truthAt(member).yes, at(member)));
      return { is: 'sequence', source, step, at: passed, complete: false };
    },
  };
}

function pieceResults(pieces: Pieces, test: MemberTest): MemberResults | undefined {
  const languages = languagesOfTest(pieces.text.symbol, test);
  if (!languages) return undefined;
  const { yes, no } = languages;
  const kept = (language: Language): Language => inAll(pieces.kept ?? EVERY_STRING, language);
  return {
    every: (result) => {
      const of = result === 'either' ? inAny(yes, no) : languages[result];
      return not(piecesIn(pieces, 1, kept({ is: 'not', of })));
    },
    some: (result) => piecesIn(pieces, 1, kept(languages[result])),
    passing: () => ({ ...pieces, is: 'pieces', kept: kept(yes) }),
  };
}

/**
 * Whether `map` is better left opaque. An unknown item may be an error, which would make the whole list one. Any other
 * that is computed has no canonical name, so two rules could not share what they say of it.
 */
function isVague(cases: CelOutcome): boolean {
  return cases.some(({ value }) => value.is !== 'constant' && value.is !== 'part');
}

function optionalMapped(target: CelTerm, body: (item: CelTerm) => CelOutcome): CelOutcome {
  if (target.is !== 'optional' || target.value?.is === 'unknown') return always(UNKNOWN);
  if (!target.value) return always(target);
  return perCase(body(target.value), (value) => always(value.is === 'unknown' ? UNKNOWN : { is: 'optional', value }));
}

function mapped(target: CelTerm, body: (item: CelTerm) => CelOutcome): CelOutcome {
  if (target.is === 'list') {
    const results = target.members.map(({ when, value }) => ({ when, cases: body(value) }));
    const members = results.flatMap(({ when, cases }) => guarded(when, cases));
    const succeeds = all(results.map(({ when, cases }) => implies(when, defined(cases))));
    return isVague(members) ? always(UNKNOWN) : guarded(succeeds, always({ is: 'list', members }));
  }
  const items = sequenceOf(target);
  if (!items) return always(UNKNOWN);
  const { source, step, complete } = items;
  if (isVague(perCase(anyMemberOf(items), body))) return always(UNKNOWN);
  const at = oncePerMember((member) => {
    const cases = perCase(items.at(member), body);
    if (isVague(cases)) throw new Undecidable('an item is not understood');
    return cases;
  });
  const succeeds = everyMember(source, step, (member) => implies(defined(items.at(member)), defined(at(member))));
  return guarded(succeeds, always({ is: 'sequence', source, step, complete, at }));
}

export function whenIs(outcome: CelOutcome, wanted: boolean): Formula {
  return any(outcome.filter(({ value }) => value.is === 'constant' && value.value === wanted).map(({ when }) => when));
}
