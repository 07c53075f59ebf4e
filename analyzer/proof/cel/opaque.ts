import { canonicalJson, type Json } from '../../../base/json.ts';
import { childrenOf, type Expr } from '../../cel/ast.ts';
import { evaluateExpr } from '../../cel/rule.ts';
import type { Budget } from '../../model/budget.ts';
import { celType } from '../alike.ts';
import { and, any, not, or, type Formula } from '../logic/formula.ts';
import { proposition, states, type View, type World } from '../logic/place.ts';
import { schemaOf } from '../logic/view.ts';
import { hintsFor } from '../values/samples.ts';
import { named } from './naming.ts';
import { defined, type Outcome, type Scope, type Truth } from './term.ts';
import { mapChildren } from './wording.ts';

/** The truth of an expression that cannot be translated: the same as that of any other with its name. */
export function opaqueTruth(expr: Expr, scope: Scope, world: World, outcomeOf: (part: Expr) => Outcome): Truth {
  const { name, reads, alike, side } = named(expr, scope, world);
  const key = `${alike ? '' : side} ${canonicalJson(name)}`;
  const opaque = truthFrom(proposition(world, `ok ${key}`), proposition(world, `true ${key}`));
  const [only, ...others] = reads;
  if (!only?.[1] || others.length > 0) return opaque;

  // An expression of one scalar can be tried on values, which decides it for an enum and finds examples.
  const ofSelf = renamed(name, only[0]);
  const cases = outcomeOf(only[1]).flatMap(({ when, value: term }) => {
    const scalar = term.view?.place.kinds.every((kind) => kind !== 'object' && kind !== 'array');
    return term.view && scalar ? [{ when, value: term, ...testedTruth(ofSelf, term.view) }] : [];
  });
  const pick = (truth: keyof Truth): Formula =>
    or(any(cases.map((one) => and(one.when, one[truth]))), and(not(defined(cases)), opaque[truth]));
  return { yes: pick('yes'), no: pick('no') };
}

function truthFrom(ok: Formula, value: Formula): Truth {
  return { yes: and(ok, value), no: and(ok, not(value)) };
}

function testedTruth(expr: Expr, view: View): Truth {
  const schema = schemaOf(view);
  const key = `${celType(schema)} ${canonicalJson(expr)}`;
  const hints = hintsFor(constantsIn(expr));
  const outcomes = new Map<Json, string>();
  const test = (name: string, passes: (outcome: string) => boolean): Formula => {
    const run = (value: Json, budget: Budget): boolean | undefined => {
      if (!outcomes.has(value)) budget.spend(20);
      const outcome = outcomes.get(value) ?? evaluateExpr(expr, schema, value, { budget }).outcome;
      // An unknown may only mean that this budget ran out.
      if (outcome === 'unknown') return undefined;
      outcomes.set(value, outcome);
      return passes(outcome);
    };
    return states(view.place, { is: 'test', key: `${name} ${key}`, run, hints });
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
