// What the old schema guarantees, which is all that a proof may assume.
import { shapeOf } from '../model/shape.ts';
import { isTransitionRule, oldRulesAt, passesRule } from './cel/rule-formula.ts';
import { identitiesOf } from './identities.ts';
import { otherFields, uniqueKeys } from './implicit-schema.ts';
import { equalsJson, meets } from './keywords.ts';
import { all, and, implies, not, or, TRUE, type Formula, type Literal } from './logic/formula.ts';
import type { Consequences } from './logic/solver.ts';
import {
  atomic,
  fieldSymbol,
  isKind,
  present,
  sizeAtLeast,
  type SchemaView,
  type SymbolicValue,
} from './logic/symbolic-value.ts';
import { listedMembers, sharedDefault, someMember } from './logic/view.ts';
import { oldUniqueness } from './uniqueness.ts';
import { symbolsRelatedBy } from './values/atom.ts';
import { formatAtoms } from './values/format-atoms.ts';

/** What the old schema makes of a literal. */
export const consequences: Consequences = (literal) => (literal.consequences ??= consequencesOf(literal));

function consequencesOf(literal: Literal): Formula {
  const { symbol, atom, positive } = literal;
  if (atom.is === 'present') return ofPresence(literal);
  if (atom.is === 'order') return all(symbolsRelatedBy(literal).map((related) => fewItems(related, FEW_ITEMS)));
  const isLong = atom.is === 'atMost' && atom.measure === 'size' && !positive && atom.limit > 0n;
  return isLong ? fewItems(symbol, Number(atom.limit) + 1) : TRUE;
}

/** How far the items of a list are counted when its size is compared with another, and not with a constant. */
const FEW_ITEMS = 64;

/** A set or a map list has no more items than can be told apart. TRUE if there are `enough` of those. */
function fewItems(list: SymbolicValue, enough: number): Formula {
  if (list.fixed !== undefined || !uniqueKeys(list.before)) return TRUE;
  const { count } = identitiesOf(list, enough, consequences);
  return count < enough ? not(and(present(list), isKind(list, 'array'), sizeAtLeast(list, count + 1))) : TRUE;
}

/**
 * What follows from a symbol being present: its parent is too, and it meets its old schema. From an absent list item it
 * follows that the list is shorter.
 */
function ofPresence({ symbol, positive }: Literal): Formula {
  const { parent, step, index } = symbol;
  if (!parent) return positive ? validity(symbol) : TRUE;
  const holder = and(present(parent), isKind(parent, step === 'items' ? 'array' : 'object'));
  const counted = step === 'items' || otherFields(parent.before) ? sizeAtLeast(parent, (index ?? 0) + 1) : TRUE;
  if (positive) return and(holder, counted, validity(symbol));
  return index === undefined || step !== 'items' ? TRUE : not(and(holder, counted));
}

function validity(symbol: SymbolicValue): Formula {
  const { before, context } = symbol;
  const view: SchemaView = { symbol, side: 'before' };
  // An example must be one that can be created. A proof must also cover objects that were only ever updated.
  const rules = oldRulesAt(symbol).filter((rule) => context.width || !isTransitionRule(rule));
  return and(
    meets(view, before),
    all(shapeOf(before).defaulted.map(([field]) => writtenOrDefault(symbol, field))),
    before['x-kubernetes-embedded-resource'] ? resourceFields(symbol) : TRUE,
    symbol.kinds.includes('array')
      ? implies(isKind(symbol, 'array'), and(oldUniqueness(view), filled(view, 'items')))
      : TRUE,
    otherFields(before) && context.width ? implies(isKind(symbol, 'object'), filled(view, 'values')) : TRUE,
    all(rules.map((rule) => passesRule(view, rule, 'create'))),
  );
}

function writtenOrDefault(symbol: SymbolicValue, field: string): Formula {
  const value = sharedDefault(symbol, field);
  const written = value === undefined ? undefined : fieldSymbol(symbol, field);
  return written ? or(present(written), equalsJson({ symbol: written, side: 'before' }, value)) : TRUE;
}

/**
 * Ties the size of a list or map to its members: one that is not empty has some, which must then meet their own schema.
 */
function filled(view: SchemaView, step: 'items' | 'values'): Formula {
  const { symbol } = view;
  const members = listedMembers(view, step);
  if (members) return all(members.map(({ when }, index) => implies(sizeAtLeast(symbol, index + 1), when)));
  return or(
    not(sizeAtLeast(symbol, 1)),
    someMember(view, step, () => TRUE),
  );
}

/** Every resource has an apiVersion and a kind, and the outermost also has a name. */
function resourceFields(symbol: SymbolicValue): Formula {
  const typed = meets({ symbol, side: 'before' }, { required: ['apiVersion', 'kind'] });
  const metadata = symbol.step ? undefined : fieldSymbol(symbol, 'metadata');
  const name = metadata && fieldSymbol(metadata, 'name');
  if (!name) return typed;
  // Spelling out what a name looks like means loading RE2, so it is left out where no schema restricts names.
  const restricted = [symbol.before, symbol.after].some((schema) => schema?.properties?.metadata?.properties?.name);
  const atoms = formatAtoms('k8s-long-name').filter(({ is }) => restricted || is !== 'matches');
  return all([typed, present(name), sizeAtLeast(name, 1), ...atoms.map((atom) => atomic(name, atom))]);
}
