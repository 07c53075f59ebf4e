import { getOwn } from '../../base/json.ts';
import type { CelRule } from '../api/schema.ts';
import { admitValue } from '../model/admit.ts';
import { keepsDefault } from './alike.ts';
import { isTransitionRule, isUnaffected, oldRulesAt, passesRule } from './cel/rule-formula.ts';
import type { SchemaClaim, SchemaLocation, Step } from './claim.ts';
import { kindsOf } from './implicit-schema.ts';
import { meets } from './keywords.ts';
import { all, and, any, FALSE, not, type Formula } from './logic/formula.ts';
import { solve } from './logic/solver.ts';
import {
  fieldSymbol,
  isKind,
  memberSymbol,
  present,
  type SchemaView,
  type SymbolicValue,
} from './logic/symbolic-value.ts';
import type { Solution } from './logic/theory.ts';
import { hasDuplicates } from './uniqueness.ts';
import { consequences } from './validity.ts';

/** The solver's description of an object that may break a claim. `blamed` is the part of it that does. */
export type Refutation = { solution: Solution; root: SymbolicValue; blamed: SymbolicValue };

/** The steps from a schema's root to a location, and that root. */
export function routeTo(location: SchemaLocation): { root: SchemaLocation; steps: Step[] } {
  const steps: Step[] = [];
  let root = location;
  for (; root.from; root = root.from.parent) steps.push(root.from.step);
  return { root, steps: steps.reverse() };
}

/**
 * Looks for an object that the old schema allows and that breaks the claim, some steps below `root`. Undefined means
 * that there is none, which proves the claim unless the context has a `width`.
 */
export function refute(root: SymbolicValue, steps: Step[], claim: SchemaClaim): Refutation | undefined {
  const symbol = steps.reduce<SymbolicValue | undefined>((parent, step) => parent && descend(parent, step), root);
  const blamed = symbol && 'lacks' in claim ? descend(symbol, claim.lacks) : symbol;
  if (!blamed) return undefined;
  const goal = and(breaks({ symbol: blamed, side: 'after' }, claim), present(blamed));
  const solution = solve(goal, root.context, consequences);
  return solution && { solution, root, blamed };
}

/** Whether the solver assumed an opaque proposition, which the values that it describes need not make true. */
export function assumesOpaque({ root, solution }: Refutation): boolean {
  const { propositions } = root.context;
  return Boolean(propositions && solution.literals.get(propositions)?.length);
}

function descend(parent: SymbolicValue, step: Step): SymbolicValue | undefined {
  if (typeof step === 'object') return fieldSymbol(parent, step.field);
  return memberSymbol(parent, step, parent.context.width === undefined ? undefined : 0);
}

function breaks(view: SchemaView, claim: SchemaClaim): Formula {
  const { symbol } = view;
  const { before, after = {} } = symbol;
  if ('breaks' in claim) return not(breaks(view, claim.breaks));
  if ('meets' in claim) return not(meets(view, claim.meets, after));
  if ('passes' in claim) return claim.kept && isUnaffected(view, claim.passes) ? FALSE : breaksRule(view, claim.passes);
  if ('uniqueBy' in claim) return and(isKind(symbol, 'array'), hasDuplicates(view, claim.uniqueBy));
  if ('notNull' in claim) return isKind(symbol, 'null');
  if ('validDefault' in claim) return breaksDefault(symbol, claim.validDefault);
  if ('lacks' in claim) return present(symbol);
  // Only the `typed` claim is left. If either schema is nullable, a null does not break it: `nullableRule` reports the
  // loss of null.
  return not(isKind(symbol, ...kindsOf(after), ...(before.nullable || after.nullable ? (['null'] as const) : [])));
}

/**
 * The formula that a value fails a new rule. For a transition rule, a write that the old transition rules refused
 * already does not count.
 */
function breaksRule(view: SchemaView, rule: CelRule): Formula {
  if (!isTransitionRule(rule)) return not(passesRule(view, rule, 'create'));
  const oldRules = oldRulesAt(view.symbol).filter(isTransitionRule);
  const old: SchemaView = { symbol: view.symbol, side: 'before' };
  return any(
    (['create', 'unchanged'] as const).map((write) =>
      and(not(passesRule(view, rule, write)), all(oldRules.map((oldRule) => passesRule(old, oldRule, write)))),
    ),
  );
}

function breaksDefault(symbol: SymbolicValue, field: string): Formula {
  const schema = getOwn(symbol.after?.properties, field);
  if (schema?.default === undefined) return FALSE;
  const { default: value } = schema;
  const isValid = (operation: 'create' | 'stored'): boolean => {
    const { errors, unchecked } = admitValue(schema, value, { operation, budget: symbol.context.budget });
    // A rule that we cannot evaluate is no reason to doubt a scalar default, since the server checks defaults when it
    // takes a CRD. It does so without their inner defaults filled in, so an object or a list stays in doubt.
    return errors.length === 0 && !unchecked.some(({ keyword }) => keyword === 'limit' || typeof value === 'object');
  };
  if (isValid('create') && isValid('stored')) return FALSE;
  keepsDefault(symbol, field);
  return and(isKind(symbol, 'object'), not(present(fieldSymbol(symbol, field))));
}
