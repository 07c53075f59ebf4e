import { Undecidable } from '../model/budget.ts';
import type { BinaryOperator, CelLiteral, Expr } from './ast.ts';
import { syntaxError, tokenize, type CelToken } from './tokens.ts';

/** Both limits are the API server's own. */
export const MAX_RULE_LENGTH = 100_000;
const MAX_RULE_NESTING = 250;

/** From the loosest binding to the tightest. */
const OPERATORS: BinaryOperator[][] = [
  ['==', '!=', '<', '<=', '>', '>=', 'in'],
  ['+', '-'],
  ['*', '/', '%'],
];

/** For each macro, how many of its arguments are variables, by the number of arguments. */
const MACROS = new Map<string, Record<number, number>>([
  ['all', { 2: 1, 3: 2 }],
  ['exists', { 2: 1, 3: 2 }],
  ['exists_one', { 2: 1, 3: 2 }],
  ['existsOne', { 2: 1, 3: 2 }],
  ['filter', { 2: 1 }],
  ['map', { 2: 1, 3: 1 }],
  ['transformList', { 3: 2, 4: 2 }],
  ['transformMap', { 3: 2, 4: 2 }],
  ['transformMapEntry', { 3: 2, 4: 2 }],
  ['sortBy', { 2: 1 }],
  ['optMap', { 2: 1 }],
  ['optFlatMap', { 2: 1 }],
]);

const NAMESPACED_FUNCTION =
  /^(sets\.(contains|equivalent|intersects)|optional\.(none|of|ofNonZeroValue|unwrap)|strings\.quote|lists\.range|ip\.isCanonical|format\.(named|dns\w+|qualifiedName|labelValue|uri|uuid|byte|date|datetime))$/;

/** Throws `Undecidable` for text that is not a CEL expression. */
export function parseCel(source: string): Expr {
  if (source.length > MAX_RULE_LENGTH) throw new Undecidable(`it is longer than ${MAX_RULE_LENGTH} characters`);
  return new Parser(tokenize(source)).whole();
}

class Parser {
  private readonly tokens: CelToken[];
  private position = 0;
  private nesting = 0;

  constructor(tokens: CelToken[]) {
    this.tokens = tokens;
  }

  whole(): Expr {
    const expr = this.expression();
    if (this.peek().type !== 'end') throw this.unexpected();
    return expr;
  }

  private expression(): Expr {
    const outer = this.descend();
    let expr = this.junction('or');
    if (this.take('?')) {
      const ifTrue = this.junction('or');
      this.expect(':');
      expr = { kind: 'conditional', condition: expr, ifTrue, ifFalse: this.expression() };
    }
    this.nesting = outer;
    return expr;
  }

  private junction(kind: 'or' | 'and'): Expr {
    const operand = (): Expr => (kind === 'or' ? this.junction('and') : this.binary(0));
    const first = operand();
    const operands = [first];
    while (this.take(kind === 'or' ? '||' : '&&')) operands.push(operand());
    return operands.length === 1 ? first : { kind, operands };
  }

  private binary(level: number): Expr {
    const operators = OPERATORS[level];
    if (!operators) return this.unary();
    const outer = this.nesting;
    let left = this.binary(level + 1);
    for (let operator; (operator = operators.find((candidate) => this.take(candidate)));) {
      this.descend();
      left = { kind: 'binary', operator, left, right: this.binary(level + 1) };
    }
    this.nesting = outer;
    return left;
  }

  /** A pair of `!` or of `-` cancels out. */
  private unary(): Expr {
    const symbol = this.peek().text === '!' ? '!' : '-';
    let odd = false;
    while (!this.atNegativeNumber() && this.take(symbol)) odd = !odd;
    const operand = this.member();
    return odd ? { kind: symbol === '!' ? 'not' : 'negate', operand } : operand;
  }

  private member(): Expr {
    const outer = this.nesting;
    let target = this.primary();
    for (; ; this.descend()) {
      if (this.take('[')) {
        target = { kind: 'index', target, optional: this.take('?'), index: this.expression() };
        this.expect(']');
      } else if (this.take('.')) {
        const optional = this.take('?');
        const field = this.name();
        target = !optional && this.take('(') ? this.method(target, field) : { kind: 'select', target, field, optional };
      } else break;
    }
    this.nesting = outer;
    return target;
  }

  private primary(): Expr {
    const negative = this.atNegativeNumber() && this.take('-');
    const token = this.peek();
    if (token.type === 'literal') {
      this.position++;
      return signed(token.literal, negative, token.offset);
    }
    if (this.take('(')) {
      const expr = this.expression();
      this.expect(')');
      return expr;
    }
    if (this.take('[')) {
      return {
        kind: 'list',
        items: this.sequence(']', () => ({ optional: this.take('?'), value: this.expression() })),
      };
    }
    if (this.take('{')) return { kind: 'map', entries: this.sequence('}', () => this.entry()) };
    this.take('.');
    const name = this.name();
    if (!this.take('(')) return { kind: 'ident', name };
    const args = this.sequence(')', () => this.expression());
    if (name !== 'has') return { kind: 'call', name, args };
    const [field] = args;
    if (args.length !== 1 || field?.kind !== 'select' || field.optional) {
      throw syntaxError('has() without a field', token.offset);
    }
    return { kind: 'has', target: field.target, field: field.field };
  }

  private entry(): { key: Expr; value: Expr; optional: boolean } {
    const optional = this.take('?');
    const key = this.expression();
    this.expect(':');
    return { key, value: this.expression(), optional };
  }

  private method(target: Expr, name: string): Expr {
    const { offset } = this.peek();
    const args = this.sequence(')', () => this.expression());
    if (target.kind === 'ident' && NAMESPACED_FUNCTION.test(`${target.name}.${name}`)) {
      return { kind: 'call', name: `${target.name}.${name}`, args };
    }
    const bound = MACROS.get(name)?.[args.length];
    if (bound === undefined) return { kind: 'call', name, target, args };
    const variables = args.slice(0, bound).map((variable) => {
      if (variable.kind !== 'ident') throw syntaxError(`${name}() without a variable`, offset);
      return variable.name;
    });
    return { kind: 'macro', name, target, variables, args: args.slice(bound) };
  }

  private sequence<T>(closer: string, item: () => T): T[] {
    const items: T[] = [];
    // A list or a map may end in a comma, even an empty one, and the arguments of a call may not.
    const isLiteral = closer !== ')';
    const atEnd = (): boolean => this.peek().text === closer;
    if (!atEnd() && !(isLiteral && this.take(','))) {
      do items.push(item());
      while (this.take(',') && !(isLiteral && atEnd()));
    }
    this.expect(closer);
    return items;
  }

  private name(): string {
    const token = this.peek();
    if (token.type !== 'name') throw this.unexpected();
    this.position++;
    return token.text;
  }

  private atNegativeNumber(): boolean {
    const next = this.peek(1);
    const type = next.type === 'literal' && next.literal.type;
    return this.peek().text === '-' && (type === 'int' || type === 'double');
  }

  /** Enters one more level of nesting, and returns the level before, which the caller restores when it is done. */
  private descend(): number {
    if (this.nesting > MAX_RULE_NESTING) throw new Undecidable(`it is nested more than ${MAX_RULE_NESTING} deep`);
    return this.nesting++;
  }

  private peek(ahead = 0): CelToken {
    return this.tokens[this.position + ahead] ?? { type: 'end', text: '', offset: 0 };
  }

  private take(symbol: string): boolean {
    const { type, text } = this.peek();
    if (type !== 'symbol' || text !== symbol) return false;
    this.position++;
    return true;
  }

  private expect(symbol: string): void {
    if (!this.take(symbol)) throw this.unexpected();
  }

  private unexpected(): Undecidable {
    const { type, text, offset } = this.peek();
    return syntaxError(
      type === 'end' ? 'an unexpected end' : `an unexpected ${type === 'symbol' ? text : type}`,
      offset,
    );
  }
}

function signed(literal: CelLiteral, negative: boolean, offset: number): CelLiteral {
  if (literal.type === 'double' && Number.isFinite(literal.value)) {
    return { ...literal, value: negative ? -literal.value : literal.value };
  }
  if (literal.type === 'int' || literal.type === 'uint') {
    const value = negative ? -literal.value : literal.value;
    if (value === (literal.type === 'int' ? BigInt.asIntN(64, value) : BigInt.asUintN(64, value))) {
      return { ...literal, value };
    }
  } else if (literal.type !== 'double') return literal;
  throw syntaxError('a number out of range', offset);
}
