import type { Expr, Macro } from '../../cel/ast.ts';
import { all, and, any, implies, not, or, type Formula } from '../logic/formula.ts';
import type { SchemaView, SymbolicValue } from '../logic/symbolic-value.ts';
import { everyMember, someMember, someTwoMembers, type Case } from '../logic/view.ts';
import { membersOf, memberStep, sizeOf, variableAt } from './access.ts';
import {
  always,
  fromTruth,
  guarded,
  known,
  partOutcome,
  perCase,
  UNKNOWN,
  type CelOutcome,
  type CelScope,
  type CelTerm,
  type Truth,
} from './term.ts';

type TruthOf = (expr: Expr, scope: CelScope) => Truth;

type MemberTest = (variables: CelTerm[]) => Truth;

/** The macros that are translated. The result of any other is unknown. */
const UNDERSTOOD = new Set(['all', 'exists', 'exists_one', 'existsOne', 'filter']);

export function macroOutcome(macro: Macro, target: CelTerm, scope: CelScope, truthOf: TruthOf): CelOutcome {
  const { name, variables, args } = macro;
  const [body] = args;
  if (!body || !UNDERSTOOD.has(name)) return always(UNKNOWN);
  const test: MemberTest = (values) =>
    truthOf(body, new Map([...scope, ...variables.map((variable, i) => [variable, values[i] ?? UNKNOWN] as const)]));
  const members = variables.length === 1 ? membersOf(target) : undefined;
  const results = members ? listedResults(members, test) : quantifiedResults(target, variables.length, test);
  if (!results) return always(UNKNOWN);
  const { every, some } = results;
  // One member that decides `all` or `exists` hides the errors of the others. In a count, any error shows.
  if (name === 'all') return fromTruth({ yes: every(({ yes }) => yes), no: some(({ no }) => no) });
  if (name === 'exists') return fromTruth({ yes: some(({ yes }) => yes), no: every(({ no }) => no) });
  const passing = guarded(
    every(({ yes, no }) => or(yes, no)),
    results.passing(),
  );
  if (name === 'filter') return passing;
  return perCase(perCase(passing, sizeOf), (size) => known(size.is === 'constant' && size.value === 1n));
}

/** Formulas for how a macro's test comes out on the members of its target: on all, on some, and which members pass. */
type MemberResults = {
  every: (pick: (truth: Truth) => Formula) => Formula;
  some: (pick: (truth: Truth) => Formula) => Formula;
  passing: () => CelOutcome;
};

function listedResults(members: Case<CelTerm>[], test: MemberTest): MemberResults {
  const tested = members.map(({ when, value }) => ({ when, value, truth: test([value]) }));
  return {
    every: (pick) => all(tested.map(({ when, truth }) => implies(when, pick(truth)))),
    some: (pick) => any(tested.map(({ when, truth }) => and(when, pick(truth)))),
    passing: () =>
      always({ is: 'list', members: tested.map(({ when, value, truth }) => ({ when: and(when, truth.yes), value })) }),
  };
}

function quantifiedResults(target: CelTerm, arity: number, test: MemberTest): MemberResults | undefined {
  const { view } = target;
  const step = memberStep(target);
  if (!step || !view) return undefined;
  const truths = new Map<SymbolicValue, Truth>();
  const at = (member: SchemaView): Truth => {
    const truth = truths.get(member.symbol) ?? testMember(member, step, arity, test);
    truths.set(member.symbol, truth);
    return truth;
  };
  return {
    every: (pick) => everyMember(view, step, (member) => pick(at(member))),
    some: (pick) => someMember(view, step, (member) => pick(at(member))),
    passing() {
      const found = someMember(view, step, (member) => at(member).yes);
      const several = someTwoMembers(view, step, (a, b) => and(at(a).yes, at(b).yes));
      return [
        ...guarded(not(found), always({ is: 'list', members: [] })),
        ...guarded(found, always({ is: 'filtered', several })),
      ];
    },
  };
}

function testMember(member: SchemaView, step: 'items' | 'values', arity: number, test: MemberTest): Truth {
  const { index } = member.symbol;
  const position = index === undefined ? always(UNKNOWN) : known(BigInt(index));
  const first = arity === 2 && step === 'items' ? position : variableAt(member, step);
  const outcome = perCase(first, (one) =>
    arity === 1 ? fromTruth(test([one])) : perCase(partOutcome(member), (two) => fromTruth(test([one, two]))),
  );
  return { yes: whenIs(outcome, true), no: whenIs(outcome, false) };
}

export function whenIs(outcome: CelOutcome, wanted: boolean): Formula {
  return any(outcome.filter(({ value }) => value.is === 'constant' && value.value === wanted).map(({ when }) => when));
}
