import type { Atom } from '../values/atom.ts';
import type { SchemaView, SymbolicValue } from './symbolic-value.ts';

/** An atom about a symbol, or its negation. */
export type Literal = FormulaBase & {
  form: 'atom';
  symbol: SymbolicValue;
  atom: Atom;
  positive: boolean;
  /** What the old schema makes of it, once that has been asked. */
  consequences?: Formula;
};
/**
 * A cardinality constraint: at least `least` of the parts are true. It expresses "and", "or", `oneOf` and every count
 * of fields.
 */
export type Cardinality = FormulaBase & { form: 'count'; least: number; parts: Formula[] };
/** That `body` is true of every member, or of some member, of the list or map in `holder`. */
export type Quantifier = FormulaBase & {
  form: 'every' | 'some';
  holder: SchemaView;
  step: 'items' | 'values';
  body: (member: SymbolicValue) => Formula;
};

/** A statement about one object, which is either true or false of it. */
export type Formula = Literal | Cardinality | Quantifier;

type FormulaBase = {
  /** Roughly how much must be put in an object to make this true. The solver tries the cheapest first. */
  cost: number;
  negation?: Formula;
  exclusion?: Formula;
};

export const TRUE: Formula = { form: 'count', least: 0, parts: [], cost: 0 };
export const FALSE: Formula = { form: 'count', least: 1, parts: [], cost: 0 };

export function atLeast(least: number, formulas: Formula[]): Formula {
  const parts = formulas.filter((part) => part !== TRUE && part !== FALSE);
  let needed = least;
  for (const part of formulas) if (part === TRUE) needed--;
  if (needed <= 0) return TRUE;
  if (needed > parts.length) return FALSE;
  const [first, second] = parts;
  if (first && !second) return first;
  if (parts.length === 2 && first?.negation === second) return needed === 1 ? TRUE : FALSE;
  return cardinality(needed, parts);
}

function cardinality(least: number, parts: Formula[]): Cardinality {
  let [cheapest, total] = [Infinity, 0];
  for (const { cost } of parts) {
    cheapest = Math.min(cheapest, cost);
    total += cost;
  }
  return {
    form: 'count',
    least,
    parts,
    cost: least === parts.length ? total : cheapest * least,
    negation: undefined,
    exclusion: undefined,
  };
}

export const all = (parts: Formula[]): Formula => atLeast(parts.length, parts);
export const any = (parts: Formula[]): Formula => atLeast(1, parts);
export const and = (...parts: Formula[]): Formula => all(parts);
export const or = (...parts: Formula[]): Formula => any(parts);
export const implies = (condition: Formula, consequence: Formula): Formula => or(not(condition), consequence);
export const constant = (value: boolean): Formula => (value ? TRUE : FALSE);

export function exactly(amount: number, parts: Formula[]): Formula {
  return and(atLeast(amount, parts), not(atLeast(amount + 1, parts)));
}

/** The negation is made once and linked both ways, so the solver can detect a contradiction by object identity. */
export function not(formula: Formula): Formula {
  if (formula === TRUE || formula === FALSE) return constant(formula === FALSE);
  if (!formula.negation) {
    formula.negation = negate(formula);
    formula.negation.negation = formula;
  }
  return formula.negation;
}

/**
 * A marker that forbids the solver to assume a formula. Unlike the negation, it does not have to be satisfied in its
 * turn, so no field is added to an example merely to falsify a decision that failed.
 */
export function excluded(formula: Formula): Formula {
  if (formula.form === 'atom' || (formula.form === 'count' && formula.parts.length === 0)) return not(formula);
  return (formula.exclusion ??= { ...cardinality(0, []), negation: formula });
}

function negate(formula: Formula): Formula {
  if (formula.form === 'atom') return literal(formula.symbol, formula.atom, !formula.positive);
  if (formula.form === 'count') return cardinality(formula.parts.length - formula.least + 1, formula.parts.map(not));
  const { form, holder, step, body } = formula;
  return quantifier(form === 'every' ? 'some' : 'every', holder, step, (member) => not(body(member)));
}

export function literal(symbol: SymbolicValue, atom: Atom, positive: boolean): Literal {
  return {
    form: 'atom',
    symbol,
    atom,
    positive,
    cost: costOf(atom, positive),
    negation: undefined,
    exclusion: undefined,
    consequences: undefined,
  };
}

function costOf(atom: Atom, positive: boolean): number {
  if (atom.is === 'opaque') return 10;
  if (atom.is === 'present') return positive ? 2 : 0;
  return atom.is === 'atMost' && positive ? 0 : 1;
}

export function quantifier(
  form: Quantifier['form'],
  holder: SchemaView,
  step: Quantifier['step'],
  body: Quantifier['body'],
): Quantifier {
  return { form, holder, step, body, cost: form === 'some' ? 2 : 0 };
}
