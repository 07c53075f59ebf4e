// Gives each part of an expression its type, and refuses what the API server's compiler refuses.
import type { Budget } from '../../model/budget.ts';
import { childrenOf, type Expr, type Macro } from '../ast.ts';
import { dottedName, isOptionalMacro } from '../cost/plan.ts';
import { escapeField } from '../field-names.ts';
import { signaturesOf, type Signature } from './signatures.ts';
import { BOOL, celType, describeType, DYN, INT, isOpen, looser, parameterOf, resolved } from './types.ts';
import { sameType, typeVariable, unify, type CelType } from './types.ts';

/** Why the API server does not compile an expression. The message follows the words "does not compile: ". */
export class CompileError extends Error {
  override readonly name = 'CompileError';
}

export class UnknownFunctionError extends CompileError {}

export type Checked = {
  typeOf: (expr: Expr) => CelType;
  /** The signatures that fit a call. There are several where an operand is `dyn`. */
  signaturesAt: (expr: Expr) => Signature[];
};

type TypeScope = {
  variables: ReadonlyMap<string, CelType>;
  types: Map<Expr, CelType>;
  chosen: Map<Expr, Signature[]>;
  budget: Budget;
};

const TYPE_NAMES = new Map<string, CelType>([
  ...'bool bytes double int string uint'.split(' ').map((name) => [name, celType(name)] as const),
  ['list', celType('list', DYN)],
  ['map', celType('map', DYN, DYN)],
  ['type', celType('type', DYN)],
  ['null_type', celType('null')],
  ['optional_type', celType('optional', DYN)],
  ['google.protobuf.Duration', celType('duration')],
  ['google.protobuf.Timestamp', celType('timestamp')],
  ['net.IP', celType('IP')],
  ['net.CIDR', celType('CIDR')],
]);

/** Throws `CompileError`. */
export function checkTypes(expr: Expr, variables: ReadonlyMap<string, CelType>, budget: Budget): Checked {
  const scope: TypeScope = { variables, types: new Map(), chosen: new Map(), budget };
  typeIn(expr, scope);
  return {
    typeOf: (part) => resolved(scope.types.get(part) ?? DYN, DYN),
    signaturesAt: (part) => scope.chosen.get(part) ?? [],
  };
}

/** What a node calls, as the tables of signatures and of costs name it. */
export function calleeOf(expr: Expr): string {
  if (expr.kind === 'binary') return expr.operator;
  if (expr.kind === 'index') return expr.optional ? '[?]' : '[]';
  if (expr.kind === 'call' || expr.kind === 'macro') return expr.name;
  return expr.kind === 'conditional' ? '?:' : expr.kind === 'not' ? '!' : '-';
}

function refuse(reason: string): never {
  throw new CompileError(reason);
}

function typeIn(expr: Expr, scope: TypeScope): CelType {
  scope.budget.spend(1);
  const type = typeOfNode(expr, scope);
  scope.types.set(expr, type);
  return type;
}

function typeOfNode(expr: Expr, scope: TypeScope): CelType {
  const of = (part: Expr): CelType => typeIn(part, scope);
  switch (expr.kind) {
    case 'literal':
      return celType(expr.type);
    case 'ident':
      return scope.variables.get(expr.name) ?? typeNamed(expr.name) ?? refuse(`${expr.name} is not declared`);
    case 'select':
      return (
        typeNamed(dottedName(expr, [...scope.variables.keys()])) ?? select(of(expr.target), expr.field, expr.optional)
      );
    case 'has':
      select(of(expr.target), expr.field, false);
      return BOOL;
    case 'and':
    case 'or':
      for (const operand of expr.operands)
        demand(of(operand), BOOL, `an operand of ${expr.kind === 'or' ? '||' : '&&'}`);
      return BOOL;
    case 'list':
      return celType('list', common(expr.items.map(({ value, optional }) => item(of(value), optional))));
    case 'map': {
      const values = expr.entries.map(({ value, optional }) => item(of(value), optional));
      return celType('map', common(expr.entries.map(({ key }) => of(key))), common(values));
    }
    case 'macro':
      return isOptionalMacro(expr) ? optionalMacro(expr, scope) : loop(expr, scope);
    default:
      return call(expr, calleeOf(expr), childrenOf(expr).map(of), scope);
  }
}

function typeNamed(name = ''): CelType | undefined {
  const type = TYPE_NAMES.get(name);
  return type && celType('type', type);
}

function demand(given: CelType, wanted: CelType, what: string): CelType {
  if (unify([given], [wanted])) return resolved(wanted);
  return refuse(`${what} must be of type ${describeType(wanted)}, not ${describeType(given)}`);
}

function select(target: CelType, field: string, optional: boolean): CelType {
  const outer = resolved(target);
  const holder = outer.name === 'optional' ? parameterOf(outer) : outer;
  const type = holder.name === 'map' ? parameterOf(holder, 1) : isOpen(holder) ? DYN : holder.fieldType?.(field);
  if (!type) return refuse(`${describeType(holder)} has no field ${field}${holder.fieldType ? ' with a type' : ''}`);
  if (isOpen(holder)) unify([DYN], [holder]);
  return optional || holder !== outer ? celType('optional', type) : type;
}

function item(type: CelType, optional: boolean): CelType {
  if (!optional || type.name === 'dyn') return type;
  return type.name === 'optional'
    ? parameterOf(type)
    : refuse(`an item with ? must be optional, not ${describeType(type)}`);
}

/** Whether the members of a literal may differ depends on where it stands, so `literals.ts` judges that. */
function common([first = typeVariable(), ...others]: CelType[]): CelType {
  return others.reduce((sofar, type) => (unify([sofar], [type]) ? looser(sofar, type) : DYN), first);
}

function call(expr: Expr, name: string, operands: CelType[], { chosen, budget }: TypeScope): CelType {
  const all = signaturesOf(name);
  if (all.length === 0) throw new UnknownFunctionError(`there is no function ${name}()`);
  budget.spend(all.length);
  const isMethod = expr.kind === 'call' && expr.target !== undefined;
  const fitting: Signature[] = [];
  let result: CelType | undefined;
  for (const signature of all) {
    if (signature.isMethod !== isMethod || !unify(operands, signature.parameters)) continue;
    fitting.push(signature);
    const type = resolved(signature.result);
    result = !result || sameType(result, type) ? type : DYN;
  }
  chosen.set(expr, fitting);
  return result ?? refuse(`there is no ${describeCall(expr, name, operands.map(describeType))}`);
}

function describeCall(expr: Expr, name: string, [first, ...others]: string[]): string {
  switch (expr.kind) {
    case 'binary':
      return `${first} ${name} ${others.join()}`;
    case 'index':
      return `${first}[${others.join()}]`;
    case 'conditional':
      return `${first} ? ${others.join(' : ')}`;
    case 'macro':
      return `${first}.${expr.name}() with the keys ${others.join()}`;
    case 'call':
      return expr.target
        ? `${first}.${name}(${others.join(', ')})`
        : `${name}(${[first ?? [], others].flat().join(', ')})`;
    default:
      return `${name}${first}`;
  }
}

/** The types of a macro's arguments, the last first, when its variables have these types. */
function argumentTypes({ variables, args }: Macro, types: CelType[], scope: TypeScope): CelType[] {
  const reserved = variables.find((name) => escapeField(name) === `__${name}__`);
  if (reserved !== undefined) refuse(`${reserved} is a reserved word, so it cannot name a variable`);
  if (variables[0] === variables[1]) refuse(`two variables are named ${variables[0]}`);
  const bound = variables.map((name, index) => [name, types[index] ?? DYN] as const);
  const inner = { ...scope, variables: new Map([...scope.variables, ...bound]) };
  return args.map((argument) => typeIn(argument, inner)).reverse();
}

function optionalMacro(expr: Macro, scope: TypeScope): CelType {
  const anyOptional = (): CelType => celType('optional', typeVariable());
  const target = demand(typeIn(expr.target, scope), anyOptional(), `the target of ${expr.name}()`);
  const [body = DYN] = argumentTypes(expr, [parameterOf(target)], scope);
  if (expr.name === 'optMap') return celType('optional', body);
  const result = demand(body, anyOptional(), 'the result of optFlatMap()');
  return body.name === 'dyn' ? DYN : result;
}

function loop(expr: Macro, scope: TypeScope): CelType {
  const { name } = expr;
  if (name === 'existsOne' && expr.variables.length === 1)
    refuse('existsOne() takes two variables: write exists_one()');
  const target = resolved(typeIn(expr.target, scope));
  const variables = loopVariables(expr, target);
  const [body = DYN, filter] = argumentTypes(expr, variables, scope);
  if (filter) demand(filter, BOOL, `the condition of ${name}()`);
  switch (name) {
    case 'map':
    case 'transformList':
      return celType('list', body);
    case 'transformMap':
      return celType('map', variables[0] ?? DYN, body);
    case 'transformMapEntry':
      return demand(body, celType('map', typeVariable(), typeVariable()), `the result of ${name}()`);
    case 'sortBy':
      return call(expr, 'sortBy()', [target, celType('list', body)], scope);
    default:
      demand(body, BOOL, `the condition of ${name}()`);
      return name === 'filter' ? celType('list', variables[0] ?? DYN) : BOOL;
  }
}

function loopVariables({ name, variables }: Macro, target: CelType): CelType[] {
  if (target.name === 'map') return [...target.parameters];
  if (target.name === 'list') return variables.length > 1 ? [INT, parameterOf(target)] : [parameterOf(target)];
  if (!isOpen(target)) refuse(`${name}() needs a list or a map, not ${describeType(target)}`);
  unify([DYN], [target]);
  return [DYN, DYN];
}
