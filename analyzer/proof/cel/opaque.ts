import { canonicalJson, type Json } from '../../../base/json.ts';
import { childrenOf, type Expr } from '../../cel/ast.ts';
import { evaluateExpr } from '../../cel/rule.ts';
import type { Budget } from '../../model/budget.ts';
import { celType } from '../alike.ts';
import { and, any, not, or, type Formula } from '../logic/formula.ts';
import { atomic, proposition, type ProofContext, type SchemaView } from '../logic/symbolic-value.ts';
import { schemaOf } from '../logic/view.ts';
import { hintsFor } from '../values/samples.ts';
import { canonicalName } from './canonical-name.ts';
import { mapChildren } from './normal-form.ts';
import { defined, type CelOutcome, type CelScope, type Truth } from './term.ts';

/**
 * Treats an expression that cannot be translated as uninterpreted: two free propositions say whether it evaluates
 * without error, and whether it is true. Expressions with the same canonical name share them.
 */
export function opaqueTruth(
  expr: Expr,
  scope: CelScope,
  context: ProofContext,
  outcomeOf: (part: Expr) => CelOutcome,
): Truth {
  const { name, reads, alike, side } = canonicalName(expr, scope, context);
  const key = `${alike ? '' : side} ${canonicalJson(name)}`;
  const opaque = truthFrom(proposition(context, `ok ${key}`), proposition(context, `true ${key}`));
  const [only, ...others] = reads;
  if (!only?.[1] || others.length > 0) return opaque;

  // An expression of one scalar can be tried on values, which decides it for an enum and finds examples.
  const ofSelf = renamed(name, only[0]);
  const cases = outcomeOf(only[1]).flatMap(({ when, value: term }) => {
    const scalar = term.view?.symbol.kinds.every((kind) => kind !== 'object' && kind !== 'array');
    return term.view && scalar ? [{ when, value: term, ...testedTruth(ofSelf, term.view) }] : [];
  });
  const pick = (truth: keyof Truth): Formula =>
    or(any(cases.map((one) => and(one.when, one[truth]))), and(not(defined(cases)), opaque[truth]));
  return { yes: pick('yes'), no: pick('no') };
}

function truthFrom(ok: Formula, value: Formula): Truth {
  return { yes: and(ok, value), no: and(ok, not(value)) };
}

function testedTruth(expr: Expr, view: SchemaView): Truth {
  const schema = schemaOf(view);
  const key = `${celType(schema)} ${canonicalJson(expr)}`;
  const hints = hintsFor(constantsIn(expr));
  const outcomes = new Map<Json, string>();
  const test = (name: string, passes: (outcome: string) => boolean): Formula => {
    const run = (value: Json, budget: Budget): boolean | undefined => {
      if (!outcomes.has(value)) budget.spend(20);
      const outcome = outcomes.get(value) ?? evaluateExpr(expr, schema, value, { budget }).outcome;
      // An unknown outcome is not cached: it may only mean that this attempt's budget ran out.
      if (outcome === 'unknown') return undefined;
      outcomes.set(value, outcome);
      return passes(outcome);
    };
    return atomic(view.symbol, { is: 'test', key: `${name} ${key}`, run, hints });
  };
  return truthFrom(
    test('ok', (outcome) => outcome !== 'error'),
    test('true', (outcome) => outcome === 'true'),
  );
}

function renamed(expr: Expr, name: string): Expr {
  if (expr.kind === 'ident' && expr.name === name) return { kind: 'ident', name: 'self' };
  return mapChildren(expr, (child) => renamed(child, name));
}

export function constantsIn(expr: Expr): Json[] {
  if (expr.kind !== 'literal') return childrenOf(expr).flatMap(constantsIn);
  return [typeof expr.value === 'bigint' ? Number(expr.value) : expr.value];
}
