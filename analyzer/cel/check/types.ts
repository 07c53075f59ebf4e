// The static types of CEL, and when the API server lets one stand for another.

/**
 * `list(int)` has the name `list` and one parameter. An object of a schema is named by its path, so two objects never
 * have one type, however alike they are. A type variable has no name, and is `bound` once something is known of it.
 */
export type CelType = {
  readonly name: string;
  readonly parameters: readonly CelType[];
  /** For an object, the type of a field as a rule spells it. */
  readonly fieldType?: (field: string) => CelType | undefined;
  bound?: CelType;
};

export const celType = (name: string, ...parameters: CelType[]): CelType => ({ name, parameters });
export const typeVariable = (): CelType => celType('');

export const BOOL = celType('bool');
export const INT = celType('int');
export const STRING = celType('string');
export const DYN = celType('dyn');

const NEVER_NULL = new Set('bool bytes double int uint string list map type'.split(' '));

export const isVariable = ({ name }: CelType): boolean => name === '';

/** Whether a value of this type is known only at run time. */
export const isOpen = (type: CelType): boolean => isVariable(type) || type.name === 'dyn';

export function parameterOf({ parameters }: CelType, index = 0): CelType {
  return parameters[index] ?? DYN;
}

export function sameType(a: CelType, b: CelType): boolean {
  if (a === b) return true;
  if (isVariable(a) || a.name !== b.name) return false;
  return a.parameters.every((parameter, index) => sameType(parameter, parameterOf(b, index)));
}

/** The type with each bound variable replaced. `unbound`, if given, replaces the others. */
export function resolved(type: CelType, unbound?: CelType): CelType {
  if (type.bound) return resolved(type.bound, unbound);
  if (isVariable(type)) return unbound ?? type;
  if (type.parameters.length === 0) return type;
  return celType(type.name, ...type.parameters.map((parameter) => resolved(parameter, unbound)));
}

export function describeType(type: CelType): string {
  const { name, parameters } = resolved(type, DYN);
  return parameters.length === 0 ? name : `${name}(${parameters.map(describeType).join(', ')})`;
}

/** Of two types that unify, the one that says less. */
export function looser(a: CelType, b: CelType): CelType {
  return saysNoMore(a, b) ? a : b;
}

function saysNoMore(a: CelType, b: CelType): boolean {
  if (isOpen(a)) return true;
  if (a.name !== b.name) return false;
  return a.name === 'type' || a.parameters.every((parameter, index) => saysNoMore(parameter, parameterOf(b, index)));
}

type Undo = [variable: CelType, earlier: CelType | undefined][];

/** Whether each given type can stand for the wanted one. Only if all can are the variables among them left bound. */
export function unify(given: readonly CelType[], wanted: readonly CelType[]): boolean {
  const undo: Undo = [];
  if (unifyAll(given, wanted, undo)) return true;
  for (const [variable, earlier] of undo.reverse()) variable.bound = earlier;
  return false;
}

function unifyAll(given: readonly CelType[], wanted: readonly CelType[], undo: Undo): boolean {
  return given.length === wanted.length && given.every((type, index) => unifyOne(type, wanted[index] ?? DYN, undo));
}

function unifyOne(given: CelType, wanted: CelType, undo: Undo): boolean {
  if (given === wanted) return true;
  if (isVariable(wanted)) {
    if (bind(wanted, given, undo)) return true;
    if (wanted.bound) return false;
  }
  if (isVariable(given)) return bind(given, wanted, undo);
  if (given.name === 'dyn' || wanted.name === 'dyn') return true;
  if (given.name === 'null' || wanted.name === 'null')
    return !NEVER_NULL.has(given.name) && !NEVER_NULL.has(wanted.name);
  if (given.name !== wanted.name) return false;
  return given.name === 'type' || unifyAll(given.parameters, wanted.parameters, undo);
}

/** A variable that is bound already may be widened, as from `int` to `dyn`. None may come to hold itself. */
function bind(variable: CelType, type: CelType, undo: Undo): boolean {
  const { bound } = variable;
  if (bound && !unifyOne(type, bound, undo)) return false;
  const next = bound ? looser(type, bound) : type;
  if (holds(next, variable)) return bound !== undefined;
  undo.push([variable, variable.bound]);
  variable.bound = next;
  return true;
}

function holds(type: CelType, variable: CelType): boolean {
  if (type === variable) return true;
  return (type.bound ? [type.bound] : type.parameters).some((inner) => holds(inner, variable));
}
