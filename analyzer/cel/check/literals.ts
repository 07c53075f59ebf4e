// What the API server refuses in an expression whose types are right, because it looks at the literals and constants.
import { getOwn } from '../../../base/json.ts';
import type { Budget } from '../../model/budget.ts';
import { compilePattern } from '../../model/keywords/pattern.ts';
import { childrenOf, type Expr } from '../ast.ts';
import { isConstant } from '../cost/plan.ts';
import { evaluateExpr } from '../rule.ts';
import { CompileError, type Checked } from './check.ts';
import { describeType, parameterOf, sameType } from './types.ts';

type LiteralScope = Checked & { budget: Budget; variables: string[]; inFormat: boolean };

const TAKE_A_PATTERN = new Set(['matches', 'find', 'findAll']);

/** The types that each clause of `format()` takes. */
const CLAUSES: Record<string, string> = {
  s: 'list map int uint double bool string timestamp bytes duration type null',
  d: 'int uint',
  o: 'int uint',
  b: 'int uint bool',
  x: 'int uint string bytes',
  X: 'int uint string bytes',
  f: 'double string',
  e: 'double string',
};

/** Throws `CompileError`. */
export function checkLiterals(expr: Expr, checked: Checked, budget: Budget): void {
  visit(expr, { ...checked, budget, variables: ['self', 'oldSelf'], inFormat: false });
}

function visit(expr: Expr, outer: LiteralScope): void {
  let scope = outer;
  if (expr.kind === 'macro') scope = { ...scope, variables: [...scope.variables, ...expr.variables] };
  if (expr.kind === 'call' && expr.name === 'format') scope = { ...scope, inFormat: true };
  for (const child of childrenOf(expr)) visit(child, scope);
  const problem = expr.kind === 'call' ? callProblem(expr, scope) : !scope.inFormat && mixedTypes(expr, scope);
  if (problem) throw new CompileError(problem);
}

function mixedTypes(expr: Expr, { typeOf }: Checked): string | undefined {
  if (expr.kind !== 'list' && expr.kind !== 'map') return undefined;
  const members = expr.kind === 'list' ? expr.items : expr.entries;
  const values = members.map(({ value, optional }) => (optional ? parameterOf(typeOf(value)) : typeOf(value)));
  const keys = expr.kind === 'map' ? expr.entries.map(({ key }) => typeOf(key)) : [];
  for (const [first, ...others] of [keys, values]) {
    const other = first && others.find((type) => !sameType(first, type));
    if (other) return `a ${expr.kind} mixes ${describeType(first)} and ${describeType(other)}: wrap each in dyn()`;
  }
  return undefined;
}

function callProblem(expr: Extract<Expr, { kind: 'call' }>, scope: LiteralScope): string | undefined {
  const { name } = expr;
  const [first, second] = childrenOf(expr);
  if (TAKE_A_PATTERN.has(name)) {
    // The server takes the first argument of matches() for its pattern, even where that is the text.
    const sources = [second, name === 'matches' && !expr.target ? first : undefined].flatMap(
      (each) => textOf(each) ?? [],
    );
    for (const pattern of sources.map((source) => compilePattern(source, scope.budget))) {
      if ('problem' in pattern && pattern.invalid) return `the pattern of ${name}() ${pattern.problem}`;
    }
  }
  const template = name === 'format' ? textOf(first) : undefined;
  if (template !== undefined && second?.kind === 'list') return formatProblem(template, childrenOf(second), scope);
  if (!isConstant(expr, scope.variables)) return undefined;
  // The server converts a constant when it compiles the rule.
  const itself: Expr = { kind: 'binary', operator: '==', left: expr, right: expr };
  const result = evaluateExpr(itself, { type: 'boolean' }, true, { budget: scope.budget });
  return result.outcome === 'error' ? `${name}() fails on its constant: ${result.reason}` : undefined;
}

function textOf(expr: Expr | undefined): string | undefined {
  return expr?.kind === 'literal' && expr.type === 'string' ? expr.value : undefined;
}

function formatProblem(template: string, values: Expr[], checked: Checked): string | undefined {
  const clauses = [...template.matchAll(/%(?:\.\d+)?([^]?)/g)].filter(([clause]) => clause !== '%%');
  for (const [index, [clause, verb = '']] of clauses.entries()) {
    const [value, types] = [values[index], getOwn(CLAUSES, verb)];
    if (types === undefined) return `format() has no clause ${clause}`;
    const unfit = value && unfitFor(types.split(' '), value, checked);
    if (unfit) return `the clause ${clause} of format() cannot print ${describeType(checked.typeOf(unfit))}`;
  }
  if (clauses.length === values.length) return undefined;
  return `format() has ${values.length} in its list, where its clauses need ${clauses.length}`;
}

function unfitFor(types: string[], value: Expr, checked: Checked): Expr | undefined {
  const { name } = checked.typeOf(value);
  if (name !== 'dyn' && !types.includes(name)) return value;
  const members = value.kind === 'list' || value.kind === 'map' ? childrenOf(value) : [];
  return members.map((member) => unfitFor(types, member, checked)).find(Boolean);
}
