/** A literal. Bytes are held as a string of one character a byte. */
export type CelLiteral =
  | { kind: 'literal'; type: 'null'; value: null }
  | { kind: 'literal'; type: 'bool'; value: boolean }
  | { kind: 'literal'; type: 'int' | 'uint'; value: bigint }
  | { kind: 'literal'; type: 'double'; value: number }
  | { kind: 'literal'; type: 'string' | 'bytes'; value: string };

export type BinaryOperator = '==' | '!=' | '<' | '<=' | '>' | '>=' | 'in' | '+' | '-' | '*' | '/' | '%';

/** `target.name(variables…, args…)`: a call such as `all`, `map` or `optMap`, whose `args` see the variables. */
export type Macro = { kind: 'macro'; name: string; target: Expr; variables: string[]; args: Expr[] };

/**
 * A CEL expression as plain data without positions, so that two spellings of one rule are deeply equal. A `field` is
 * as written, which for a property may be escaped. A function in a namespace, such as `sets.contains`, has no target.
 */
export type Expr =
  | CelLiteral
  | Macro
  | { kind: 'ident'; name: string }
  | { kind: 'select'; target: Expr; field: string; optional: boolean }
  | { kind: 'has'; target: Expr; field: string }
  | { kind: 'index'; target: Expr; index: Expr; optional: boolean }
  | { kind: 'call'; name: string; target?: Expr; args: Expr[] }
  | { kind: 'not' | 'negate'; operand: Expr }
  | { kind: 'binary'; operator: BinaryOperator; left: Expr; right: Expr }
  | { kind: 'and' | 'or'; operands: Expr[] }
  | { kind: 'conditional'; condition: Expr; ifTrue: Expr; ifFalse: Expr }
  | { kind: 'list'; items: { value: Expr; optional: boolean }[] }
  | { kind: 'map'; entries: { key: Expr; value: Expr; optional: boolean }[] };

export function childrenOf(expr: Expr): Expr[] {
  switch (expr.kind) {
    case 'literal':
    case 'ident':
      return [];
    case 'select':
    case 'has':
      return [expr.target];
    case 'index':
      return [expr.target, expr.index];
    case 'call':
    case 'macro':
      return expr.target ? [expr.target, ...expr.args] : expr.args;
    case 'not':
    case 'negate':
      return [expr.operand];
    case 'binary':
      return [expr.left, expr.right];
    case 'and':
    case 'or':
      return expr.operands;
    case 'conditional':
      return [expr.condition, expr.ifTrue, expr.ifFalse];
    case 'list':
      return expr.items.map((item) => item.value);
    case 'map':
      return expr.entries.flatMap((entry) => [entry.key, entry.value]);
  }
}

/** Whether the expression reads a variable that it does not bind itself. */
export function usesVariable(expr: Expr, name: string): boolean {
  if (expr.kind === 'ident') return expr.name === name;
  if (expr.kind === 'macro' && expr.variables.includes(name)) return usesVariable(expr.target, name);
  return childrenOf(expr).some((child) => usesVariable(child, name));
}
