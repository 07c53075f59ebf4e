// An expression that cannot be translated still gives the same result wherever it reads the same values. So it gets a
// canonical name, made from its operations and the parts of the object that it reads. The name stays the same when a
// rule is moved to another node, has its variables renamed or its operands reordered.
import { canonicalJson } from '../../../base/json.ts';
import type { Schema } from '../../api/schema.ts';
import type { Expr, Macro } from '../../cel/ast.ts';
import { unescapeField } from '../../cel/field-names.ts';
import { celType, keepsDefault, readsAlike, type SchemaPair } from '../alike.ts';
import { schemaAt } from '../implicit-schema.ts';
import type { ProofContext, SchemaView, SymbolicValue } from '../logic/symbolic-value.ts';
import { mapChildren, normalForm } from './normal-form.ts';
import type { CelScope } from './term.ts';

/** A chain of fields from a variable. `outer` is set unless that variable is bound inside the expression. */
type Reading = SchemaPair & { name: string; outer: boolean };

/**
 * How much of a value an expression reads. With `outline`, only its size, presence or members matter, so the rest of it
 * may differ between the schemas.
 */
type Depth = 'whole' | 'outline';

const NO_SCHEMA: Schema = {};
const OUTLINE_MACROS = new Set(['all', 'exists', 'exists_one', 'existsOne', 'map']);

export function canonicalName(
  expr: Expr,
  scope: CelScope,
  context: ProofContext,
): Pick<Canonicalizer, 'reads' | 'alike' | 'side'> & { name: Expr } {
  const canonicalizer = new Canonicalizer(scope, context);
  const name = canonicalizer.rewrite(expr, new Map(), 'whole');
  return { name, reads: canonicalizer.reads, alike: canonicalizer.alike, side: canonicalizer.side };
}

function nameOf(symbol: SymbolicValue): string {
  const { parent, step, fixed, id } = symbol;
  return parent && typeof step === 'object' && fixed === undefined ? fieldName(nameOf(parent), step.field) : `#${id}`;
}

function fieldName(holder: string, field: string): string {
  return `${holder}.${JSON.stringify(field)}`;
}

/** Rewrites one expression to its name, and notes what it reads. */
class Canonicalizer {
  /** Each value read from outside, with the expression that gives it if it is read whole. */
  readonly reads = new Map<string, Expr | undefined>();
  /** Whether all that is read is the same under both schemas, so that the old and the new rule may share the name. */
  alike = true;
  side = '';
  private readsLists = false;
  private readonly scope: CelScope;
  private readonly context: ProofContext;

  constructor(scope: CelScope, context: ProofContext) {
    this.scope = scope;
    this.context = context;
  }

  rewrite(written: Expr, bound: ReadonlyMap<string, Reading>, depth: Depth): Expr {
    this.context.budget.spend(8);
    const expr = normalForm(written);
    const reading = this.resolve(expr.kind === 'has' ? { ...expr, kind: 'select', optional: false } : expr, bound);
    if (reading) {
      if (expr.kind !== 'has' && depth === 'whole') {
        this.alike = readsAlike(reading) && this.alike;
        this.readsLists ||= [reading.before, reading.after].some((schema) => schema?.type === 'array');
      }
      const name = expr.kind === 'has' ? `has ${reading.name}` : reading.name;
      if (reading.outer) this.reads.set(name, expr.kind === 'has' ? undefined : expr);
      return { kind: 'ident', name };
    }
    if (expr.kind === 'ident') return this.variable(expr.name) ?? expr;
    if (expr.kind === 'macro') return this.macro(expr, bound, depth);
    const inner = expr.kind === 'call' && expr.name === 'size' ? 'outline' : 'whole';
    const rewritten = mapChildren(expr, (child) => this.rewrite(child, bound, inner));
    if (rewritten.kind === 'and' || rewritten.kind === 'or')
      return { ...rewritten, operands: this.sorted(rewritten.operands) };
    // The operands of `==` are not sorted if a list is read: a set on the left equals a list in any order, but not the
    // other way round.
    if (rewritten.kind !== 'binary' || rewritten.operator !== '==' || this.readsLists) return rewritten;
    const [left = rewritten.left, right = left] = this.sorted([rewritten.left, rewritten.right]);
    return { ...rewritten, left, right };
  }

  private macro(expr: Macro, outer: ReadonlyMap<string, Reading>, depth: Depth): Expr {
    const { context } = this;
    const holder = this.resolve(expr.target, outer);
    const outline = OUTLINE_MACROS.has(expr.name) || (expr.name === 'filter' && depth === 'outline');
    const byMember = holder && outline && expr.variables.length === 1 && holder.before.type === 'array';
    const target = this.rewrite(expr.target, outer, byMember ? 'outline' : 'whole');
    // Only a variable over a list's items is followed into the schema. Any other target was read whole, so its members
    // have been compared between the schemas already.
    const member = (byMember && this.step(holder, 'items')) || { before: NO_SCHEMA, after: NO_SCHEMA };
    const level = Math.max(0, ...[...outer.values()].map(({ name }) => Number(name.slice(1)) + 1));
    const variables = expr.variables.map((_, index) => `$${level + index}`);
    const bound = new Map(outer);
    for (const [index, variable] of expr.variables.entries()) {
      bound.set(variable, { ...member, context, name: variables[index] ?? '', outer: false });
    }
    return { ...expr, target, variables, args: expr.args.map((arg) => this.rewrite(arg, bound, 'whole')) };
  }

  private resolve(expr: Expr, bound: ReadonlyMap<string, Reading>): Reading | undefined {
    if (expr.kind === 'ident') {
      const view = this.scope.get(expr.name)?.view;
      return bound.get(expr.name) ?? (view && this.atView(view));
    }
    if (expr.kind === 'index' && !expr.optional && expr.index.kind === 'literal' && expr.index.type === 'int') {
      const list = this.resolve(expr.target, bound);
      if (list?.before.type !== 'array') return undefined;
      return { ...list, ...this.step(list, 'items'), name: `${list.name}[${expr.index.value}]` };
    }
    const holder = expr.kind === 'select' && !expr.optional && this.resolve(expr.target, bound);
    if (!holder || holder.before === NO_SCHEMA) return undefined;
    const field = celType(holder.before) === 'map' ? expr.field : unescapeField(expr.field);
    const next = this.step(holder, { field });
    this.alike = keepsDefault(holder, field) && this.alike;
    return { ...holder, ...next, name: fieldName(holder.name, field) };
  }

  private atView({ symbol, side }: SchemaView): Reading {
    const { before, after, context } = symbol;
    this.side = side;
    this.alike &&= after !== undefined && celType(before) === celType(after);
    return { before, after, context, name: nameOf(symbol), outer: true };
  }

  private step(holder: Reading, step: 'items' | { field: string }): Omit<SchemaPair, 'context'> {
    const [before, after] = [schemaAt(holder.before, step), holder.after && schemaAt(holder.after, step)];
    this.alike &&= before !== undefined && after !== undefined && celType(before) === celType(after);
    return { before: before ?? {}, after };
  }

  /** A variable from outside that is not a part of the object. */
  private variable(name: string): Expr | undefined {
    const term = this.scope.get(name);
    if (!term) return undefined;
    const inside = term.is === 'optional' && term.value?.view && this.atView(term.value.view);
    if (inside) this.alike = readsAlike(inside) && this.alike;
    const constant = term.is === 'constant' && `${typeof term.value} ${term.value}`;
    const empty = term.is === 'optional' && !term.value && 'none';
    const text = `@${constant || empty || (inside ? `optional ${inside.name}` : this.context.nextId++)}`;
    this.reads.set(text, undefined);
    return { kind: 'ident', name: text };
  }

  private sorted(operands: Expr[]): Expr[] {
    const texts = new Map(operands.map((operand) => [canonicalJson(operand), operand]));
    for (const text of texts.keys()) this.context.budget.spend(text.length >> 4);
    return [...texts].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, operand]) => operand);
  }
}
