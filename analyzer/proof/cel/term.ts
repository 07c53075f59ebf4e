import { celType } from '../alike.ts';
import { kindsOf } from '../implicit-schema.ts';
import { and, any, FALSE, not, TRUE, type Formula } from '../logic/formula.ts';
import { atomic, isKind, type SchemaView, type SymbolicValue } from '../logic/symbolic-value.ts';
import { schemaOf, type Case } from '../logic/view.ts';
import { measured } from '../values/atom.ts';
import type { Language, PieceChoice, Split } from '../values/language.ts';

/** As in CEL: an `int` is a bigint, and a `double` a number. */
export type CelScalar = null | boolean | bigint | number | string;

/** One step from a string to another: to a piece of it, or to the same with a prefix. */
type Cut = { is: 'pieces'; split: Split; choice: PieceChoice } | { is: 'prefixed'; prefix: string };

/** What is left of a string of the object after some cuts, and then without its first `skip` characters. */
export type Text = { symbol: SymbolicValue; cuts: Cut[]; skip: number };

/** The list that `split` gives. After a filter, only the pieces in `kept` are left. */
export type Pieces = { text: Text; split: Split; kept?: Language };

/**
 * A list with at most one item for each member of a list or map of the object. `at` gives that item, and has no case
 * for a member that is filtered out. None is, if the list is `complete`.
 */
export type Sequence = {
  source: SchemaView;
  step: 'items' | 'values';
  at: (member: SchemaView) => CelOutcome;
  complete: boolean;
};

/**
 * A CEL value, as far as it is known. `view` is the part of the object that it is, and `indexOf` the list item whose
 * index it is, if any.
 */
export type CelTerm = { view?: SchemaView; indexOf?: SymbolicValue } & (
  | { is: 'constant'; value: CelScalar }
  | { is: 'part'; view: SchemaView; type: string }
  | { is: 'size'; symbol: SymbolicValue; of: 'string' | 'array' | 'map' }
  | ({ is: 'text' } & Text)
  | ({ is: 'pieces' } & Pieces)
  | ({ is: 'sequence' } & Sequence)
  /** A list of which only the size is known. */
  | { is: 'counted'; size: CelOutcome }
  /** The index of the first or last item that equals `sought`, or -1. */
  | { is: 'occurrence'; items: Sequence; sought: CelTerm; last: boolean }
  /**
   * An integer in a range. It is less than the size of `below`, and `upTo` gives the formula that it is at most a limit
   * in that range.
   */
  | { is: 'between'; least: bigint; most?: bigint; below?: SymbolicValue; upTo?: (limit: bigint) => Formula }
  | { is: 'format'; name: string }
  /** A plain URL. */
  | { is: 'url'; text: Text }
  | { is: 'type'; name: string }
  /** Each member is in the list when its case applies. */
  | { is: 'list'; members: Case<CelTerm>[] }
  | { is: 'optional'; value?: CelTerm }
  /** It may be any value, or an error. */
  | { is: 'unknown' }
);

/** What an expression gives, case by case. Where no case applies it gives an error. */
export type CelOutcome = Case<CelTerm>[];

/** When an expression is true, and when false. Otherwise it is an error, which fails a rule just as false does. */
export type Truth = { yes: Formula; no: Formula };

export type CelScope = ReadonlyMap<string, CelTerm>;

export const UNKNOWN: CelTerm = { is: 'unknown' };

export const always = (value: CelTerm): CelOutcome => [{ when: TRUE, value }];
export const known = (value: CelScalar): CelOutcome => always({ is: 'constant', value });

/** Joins the cases that give the same constant, which keeps a sum of n conditions at n + 1 cases. */
export function merged(outcome: CelOutcome): CelOutcome {
  const groups = new Map<CelTerm | CelScalar, { value: CelTerm; whens: Formula[] }>();
  for (const { when, value } of outcome) {
    if (when === FALSE) continue;
    const key = value.is === 'constant' && !value.view && !value.indexOf ? value.value : value;
    const group = groups.get(key) ?? { value, whens: [] };
    groups.set(key, group);
    group.whens.push(when);
  }
  return [...groups.values()].map(({ value, whens }) => ({ when: any(whens), value }));
}

export function guarded(condition: Formula, outcome: CelOutcome): CelOutcome {
  return outcome.map(({ when, value }) => ({ when: and(condition, when), value })).filter(({ when }) => when !== FALSE);
}

/** Applies `next` to the value of each case. Where the outcome was an error, the result is an error too. */
export function perCase(outcome: CelOutcome, next: (term: CelTerm) => CelOutcome): CelOutcome {
  return merged(outcome.flatMap(({ when, value }) => guarded(when, next(value))));
}

export function defined(outcome: CelOutcome): Formula {
  return any(outcome.map(({ when }) => when));
}

export function fromTruth({ yes, no }: Truth, view?: SchemaView): CelOutcome {
  return merged([
    { when: yes, value: { is: 'constant', value: true, view } },
    { when: no, value: { is: 'constant', value: false, view } },
  ]);
}

/** The outcome of a test that is true exactly when `yes` is, and never an error. Without a formula, it is unknown. */
export function decided(yes: Formula | undefined): CelOutcome {
  return yes ? fromTruth({ yes, no: not(yes) }) : always(UNKNOWN);
}

/** What a rule sees at a part of the object. */
export function partOutcome(view: SchemaView): CelOutcome {
  const { symbol } = view;
  const schema = schemaOf(view);
  const type = celType(schema);
  const typed = isKind(symbol, ...kindsOf(schema));
  const otherwise = guarded(not(typed), always({ is: 'unknown', view }));
  if (schema['x-kubernetes-int-or-string']) {
    const either = (['integer', 'string'] as const).map((kind) => ({
      when: isKind(symbol, kind),
      value: scalar(view, kind),
    }));
    return merged([...either, ...otherwise]);
  }
  if (type === 'boolean') {
    const yes = atomic(symbol, { is: 'among', values: [true] });
    return [...guarded(typed, fromTruth({ yes, no: not(yes) }, view)), ...otherwise];
  }
  const plain = type === 'string' || type === 'integer' || type === 'number';
  return [...guarded(typed, always(plain ? scalar(view, type) : { is: 'part', view, type })), ...otherwise];
}

function scalar(view: SchemaView, type: 'string' | 'integer' | 'number'): CelTerm {
  const { fixed } = view.symbol;
  if (fixed === undefined || typeof fixed === 'object') return { is: 'part', view, type };
  return { is: 'constant', value: type === 'number' ? Number(fixed) : (measured('integer', fixed) ?? fixed), view };
}
