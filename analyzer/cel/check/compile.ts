import { reasonGivenUp, type Budget } from '../../model/budget.ts';
import { codePointLength } from '../../model/text.ts';
import { childrenOf, usesVariable, type Expr } from '../ast.ts';
import { MAX_RULE_LENGTH, parseCel } from '../parse.ts';
import { CelSyntaxError } from '../tokens.ts';
import { checkTypes, CompileError, UnknownFunctionError, type Checked } from './check.ts';
import { checkLiterals } from './literals.ts';
import { NEWEST_FUNCTIONS } from './signatures.ts';
import { celType, describeType, type CelType } from './types.ts';

export type Compiled = { expr: Expr; checked: Checked; usesOldSelf: boolean };

export type CompileOptions = {
  self: CelType;
  optionalOldSelf: boolean;
  result: 'bool' | 'string';
  /** Whether the CRD has this expression already. */
  isStored: () => boolean;
  budget: Budget;
};

/** Protobuf's own messages and wrappers, which the server takes and we do not model. */
const USES_PROTOBUF = /google\.protobuf\.(?!(?:Duration|Timestamp)\b(?!\s*\{))[A-Z]/;

/** The expression with its types, or why the API server refuses it. It is nothing where we cannot tell. */
export function compileForServer(source: string, options: CompileOptions): Compiled | { refusal: string } | undefined {
  const { self, optionalOldSelf, result, budget } = options;
  if (codePointLength(source) > MAX_RULE_LENGTH) return { refusal: `is longer than ${MAX_RULE_LENGTH} characters` };
  if (USES_PROTOBUF.test(source)) return undefined;
  try {
    budget.spend(source.length >> 2);
    const expr = parseCel(source);
    const variables = new Map(Object.entries({ self, oldSelf: optionalOldSelf ? celType('optional', self) : self }));
    const checked = checkTypes(expr, variables, budget);
    checkLiterals(expr, checked, budget);
    const type = checked.typeOf(expr);
    if (type.name !== result) return { refusal: `must be of type ${result}, not ${describeType(type)}` };
    const newest = newestFunctionIn(expr);
    if (newest && !options.isStored())
      return { refusal: `calls ${newest}(), which a new rule may do from Kubernetes 1.38` };
    return { expr, checked, usesOldSelf: usesVariable(expr, 'oldSelf') };
  } catch (error) {
    // The server that took the old CRD may be newer than we are.
    if (error instanceof UnknownFunctionError && options.isStored()) return undefined;
    if (error instanceof CompileError) return { refusal: `does not compile: ${error.message}` };
    if (error instanceof CelSyntaxError) return { refusal: `does not parse: ${error.problem}` };
    reasonGivenUp(error);
    return undefined;
  }
}

function newestFunctionIn(expr: Expr): string | undefined {
  if (expr.kind === 'call' && NEWEST_FUNCTIONS.has(expr.name)) return expr.name;
  return childrenOf(expr).map(newestFunctionIn).find(Boolean);
}
