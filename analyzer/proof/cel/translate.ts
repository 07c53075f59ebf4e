// Translates a CEL rule into a formula. What is not understood becomes an opaque proposition, which the solver may take
// as true or false. That can lose a proof, but never make a wrong one.
import { childrenOf, type BinaryOperator, type Expr } from '../../cel/ast.ts';
import { parseCel } from '../../cel/parse.ts';
import { all, and, any, FALSE, not, or, TRUE, type Formula } from '../logic/formula.ts';
import type { ProofContext } from '../logic/symbolic-value.ts';
import { entriesOf, fieldsOf, isThere, read, readPiece, sequenceOf, sizeOf } from './access.ts';
import { arithmetic, remainder } from './arithmetic.ts';
import { equal, less } from './comparisons.ts';
import { macroOutcome, whenIs } from './comprehensions.ts';
import { libraryCall } from './library-calls.ts';
import { distinctOf, isSamePlace } from './list-calls.ts';
import { normalForm, readsLastItem } from './normal-form.ts';
import { opaqueTruth } from './opaque.ts';
import { stringCall, textOf } from './string-calls.ts';
import {
  always,
  decided,
  defined,
  fromTruth,
  guarded,
  known,
  merged,
  perCase,
  UNKNOWN,
  type CelOutcome,
  type CelScope,
  type CelTerm,
  type Truth,
} from './term.ts';

/** The names of the two types that an int-or-string can have. */
const TYPE_NAMES = new Set(['int', 'string']);

export function truthOf(written: Expr, scope: CelScope, context: ProofContext): Truth {
  const expr = normalForm(written);
  const truth = (inner: Expr): Truth => truthOf(inner, scope, context);
  if (expr.kind === 'not') {
    const { yes, no } = truth(expr.operand);
    return { yes: no, no: yes };
  }
  if (expr.kind === 'and' || expr.kind === 'or') {
    // One operand that decides the result hides the errors of the others.
    const operands = expr.operands.map(truth);
    const [yeses, noes] = [operands.map(({ yes }) => yes), operands.map(({ no }) => no)];
    const yes = expr.kind === 'and' ? all(yeses) : any(yeses);
    return { yes, no: operands.every(neverFails) ? not(yes) : expr.kind === 'and' ? any(noes) : all(noes) };
  }
  if (expr.kind === 'conditional') {
    const [condition, ifTrue, ifFalse] = [truth(expr.condition), truth(expr.ifTrue), truth(expr.ifFalse)];
    const pick = (key: keyof Truth): Formula => or(and(condition.yes, ifTrue[key]), and(condition.no, ifFalse[key]));
    const yes = pick('yes');
    return { yes, no: [condition, ifTrue, ifFalse].every(neverFails) ? not(yes) : pick('no') };
  }
  const outcome = outcomeOf(expr, scope, context);
  const [yes, no] = [whenIs(outcome, true), whenIs(outcome, false)];
  const vague = defined(outcome.filter(({ value }) => value.is !== 'constant'));
  if (vague === FALSE) return { yes, no };
  const opaque = opaqueTruth(expr, scope, context, (part) => outcomeOf(part, scope, context));
  return { yes: or(yes, and(vague, opaque.yes)), no: or(no, and(vague, opaque.no)) };
}

function neverFails({ yes, no }: Truth): boolean {
  return or(yes, no) === TRUE;
}

function outcomeOf(written: Expr, scope: CelScope, context: ProofContext): CelOutcome {
  context.budget.spend(8);
  const expr = normalForm(written);
  const outcome = (inner: Expr): CelOutcome => outcomeOf(inner, scope, context);
  switch (expr.kind) {
    case 'literal':
      return expr.type === 'uint' || expr.type === 'bytes' ? always(UNKNOWN) : known(expr.value);
    case 'ident':
      return always(scope.get(expr.name) ?? (TYPE_NAMES.has(expr.name) ? { is: 'type', name: expr.name } : UNKNOWN));
    case 'select':
      return perCase(outcome(expr.target), (term) =>
        read(term, expr.optional, (holder) => fieldsOf(holder, expr.field)),
      );
    case 'has':
      return perCase(outcome(expr.target), (term) => isThere(fieldsOf(term, expr.field)));
    case 'index':
      return indexOutcome(expr, outcome);
    case 'not':
    case 'and':
    case 'or':
      return fromTruth(truthOf(expr, scope, context));
    case 'conditional': {
      const { yes, no } = truthOf(expr.condition, scope, context);
      return merged([...guarded(yes, outcome(expr.ifTrue)), ...guarded(no, outcome(expr.ifFalse))]);
    }
    case 'binary':
      return binaryOutcome(expr.operator, outcome(expr.left), outcome(expr.right), context);
    case 'macro':
      return perCase(outcome(expr.target), (target) =>
        macroOutcome(expr, target, scope, {
          truth: (body, inner) => truthOf(body, inner, context),
          outcome: (body, inner) => outcomeOf(body, inner, context),
        }),
      );
    case 'list':
      return listOutcome(
        childrenOf(expr).map(outcome),
        expr.items.some(({ optional }) => optional),
      );
    case 'call':
      return callOutcome(expr.name, childrenOf(expr).map(outcome));
    default:
      return always(UNKNOWN);
  }
}

/**
 * Indexing an empty optional never evaluates the index, so an error in the index is hidden. Where the target may be an
 * optional, the result is therefore unknown unless the index is a literal.
 */
function indexOutcome(expr: Expr & { kind: 'index' }, outcome: (inner: Expr) => CelOutcome): CelOutcome {
  const { optional } = expr;
  const [targets, keys] = [outcome(expr.target), outcome(expr.index)];
  return perCase(targets, (term) => {
    if (term.is === 'pieces') {
      if (readsLastItem(expr)) return readPiece(term, 'last', optional);
      return perCase(keys, (key) => readPiece(term, key, optional));
    }
    const vague = term.is === 'unknown' || term.is === 'optional';
    if (vague && keys.some(({ value }) => value.is !== 'constant' || value.view)) return always(UNKNOWN);
    return perCase(keys, (key) => read(term, optional, (holder) => entriesOf(holder, key)));
  });
}

function listOutcome(items: CelOutcome[], hasOptional: boolean): CelOutcome {
  // An item that is not understood may be an error, which would make the whole list one.
  const vague = hasOptional || items.flat().some(({ value }) => value.is === 'unknown');
  return guarded(all(items.map(defined)), always(vague ? UNKNOWN : { is: 'list', members: items.flat() }));
}

function binaryOutcome(
  operator: BinaryOperator,
  lefts: CelOutcome,
  rights: CelOutcome,
  context: ProofContext,
): CelOutcome {
  context.budget.spend(4 * lefts.length * rights.length);
  const both = (combine: (a: CelTerm, b: CelTerm) => CelOutcome): CelOutcome =>
    perCase(lefts, (a) => perCase(rights, (b) => combine(a, b)));
  if (operator === '==') return both((a, b) => decided(isSamePlace(a, b) ?? equal(a, b)));
  if (operator === '<') return both((a, b) => decided(less(a, b)));
  if (operator === 'in') return both((a, b) => inOutcome(a, b, context));
  return operator === '%' ? both(remainder) : arithmetic(operator, lefts, rights);
}

const HOLDS_SOUGHT = parseCel('holder.exists(item, item == sought)');

function inOutcome(sought: CelTerm, holder: CelTerm, context: ProofContext): CelOutcome {
  if (holder.is === 'part' && holder.type === 'map') return isThere(entriesOf(holder, sought));
  const scalar = sought.is === 'constant' || (sought.is === 'part' && ['string', 'integer'].includes(sought.type));
  const amongConstants = holder.is === 'list' && holder.members.every(({ value }) => value.is === 'constant');
  const isUnderstood = scalar || (amongConstants && ['text', 'size', 'between'].includes(sought.is));
  return isUnderstood ? outcomeOf(HOLDS_SOUGHT, new Map(Object.entries({ holder, sought })), context) : always(UNKNOWN);
}

function callOutcome(name: string, [first, ...rest]: CelOutcome[]): CelOutcome {
  if (!first) return name === 'optional.none' ? always({ is: 'optional' }) : (libraryCall(name, []) ?? always(UNKNOWN));
  const [second] = rest;
  return perCase(first, (target) => {
    // `or` and `orValue` do not evaluate their argument when the target has a value, so an error in it must not be
    // passed on.
    if (name === 'orValue' && second && target.is === 'optional') return target.value ? always(target.value) : second;
    if (name === 'or' || name === 'orValue') return always(UNKNOWN);
    const withArguments = (given: CelTerm[], [next, ...others]: CelOutcome[]): CelOutcome =>
      next ? perCase(next, (term) => withArguments([...given, term], others)) : methodOutcome(name, target, given);
    return rest.length > MAX_ARGUMENTS ? always(UNKNOWN) : withArguments([], rest);
  });
}

/** No function that is translated takes more, besides its target. */
const MAX_ARGUMENTS = 2;

function methodOutcome(name: string, target: CelTerm, args: CelTerm[]): CelOutcome {
  const [sought] = args;
  const outcome = (sought ? undefined : unaryOutcome(name, target)) ?? libraryCall(name, [target, ...args]);
  if (outcome) return outcome;
  const items = target.is === 'part' && target.type === 'array' ? sequenceOf(target) : undefined;
  if (items && sought?.view && sought.is !== 'unknown' && (name === 'indexOf' || name === 'lastIndexOf')) {
    return always({ is: 'occurrence', items, sought, last: name === 'lastIndexOf' });
  }
  const text = textOf(target);
  return text ? stringCall(name, text, args) : always(UNKNOWN);
}

function unaryOutcome(name: string, target: CelTerm): CelOutcome | undefined {
  if (name === 'size') return sizeOf(target);
  if (name === 'type' && target.is === 'part' && (target.type === 'integer' || target.type === 'string')) {
    return always({ is: 'type', name: target.type === 'integer' ? 'int' : 'string' });
  }
  if (target.is === 'optional') {
    if (name === 'hasValue') return known(target.value !== undefined);
    if (name === 'value') return target.value ? always(target.value) : [];
  }
  if (target.is === 'pieces' && (name === 'first' || name === 'last')) {
    return readPiece(target, name === 'last' ? name : { is: 'constant', value: 0n }, true);
  }
  const isList = target.is === 'sequence' || (target.is === 'part' && target.type === 'array');
  return name === 'distinct' && isList ? distinctOf(target) : undefined;
}
