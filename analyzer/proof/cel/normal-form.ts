// Rewrites equivalent spellings of a CEL expression to one form, so that the translation has fewer cases and equal
// rules get equal names.
import { jsonEqual } from '../../../base/json.ts';
import type { Expr } from '../../cel/ast.ts';

const negated = (operand: Expr): Expr => ({ kind: 'not', operand });

/** Rewrites the top of an expression so that the only comparisons are `==`, `<` and `in`. */
export function normalForm(expr: Expr): Expr {
  if (expr.kind === 'call' && !expr.target && (expr.name === 'size' || expr.name === 'matches')) {
    return { ...expr, target: expr.args[0], args: expr.args.slice(1) };
  }
  if (expr.kind !== 'binary') return expr;
  const { operator, left, right } = expr;
  const less = (low: Expr, high: Expr): Expr => ({ kind: 'binary', operator: '<', left: low, right: high });
  if (operator === '!=') return negated({ ...expr, operator: '==' });
  if (operator === '>') return less(right, left);
  if (operator === '>=') return negated(less(left, right));
  return operator === '<=' ? negated(less(right, left)) : expr;
}

/** Whether an index is spelled `list[list.size() - 1]`. */
export function readsLastItem({ target, index }: Expr & { kind: 'index' }): boolean {
  if (index.kind !== 'binary' || index.operator !== '-') return false;
  const [size, one] = [normalForm(index.left), index.right];
  if (one.kind !== 'literal' || one.type !== 'int' || one.value !== 1n) return false;
  return size.kind === 'call' && size.name === 'size' && jsonEqual(size.target, target);
}

export function mapChildren(expr: Expr, map: (child: Expr) => Expr): Expr {
  switch (expr.kind) {
    case 'literal':
    case 'ident':
      return expr;
    case 'select':
    case 'has':
      return { ...expr, target: map(expr.target) };
    case 'index':
      return { ...expr, target: map(expr.target), index: map(expr.index) };
    case 'call':
      return { ...expr, target: expr.target && map(expr.target), args: expr.args.map(map) };
    case 'macro':
      return { ...expr, target: map(expr.target), args: expr.args.map(map) };
    case 'not':
    case 'negate':
      return { ...expr, operand: map(expr.operand) };
    case 'binary':
      return { ...expr, left: map(expr.left), right: map(expr.right) };
    case 'and':
    case 'or':
      return { ...expr, operands: expr.operands.map(map) };
    case 'conditional':
      return { ...expr, condition: map(expr.condition), ifTrue: map(expr.ifTrue), ifFalse: map(expr.ifFalse) };
    case 'list':
      return { ...expr, items: expr.items.map((item) => ({ ...item, value: map(item.value) })) };
    case 'map':
      return { ...expr, entries: expr.entries.map((one) => ({ ...one, key: map(one.key), value: map(one.value) })) };
  }
}
