// An expression that cannot be translated still gives the same result wherever it reads the same values. So it is
// named by its meaning: by the parts of the object that it reads, whatever the rule calls them.
import { canonicalJson } from '../../../base/json.ts';
import type { Schema } from '../../api/schema.ts';
import type { Expr, Macro } from '../../cel/ast.ts';
import { unescapeField } from '../../cel/field-names.ts';
import { celType, keepsDefault, readsAlike, type Pair } from '../alike.ts';
import type { Place, View, World } from '../logic/place.ts';
import { schemaAt } from '../shape.ts';
import type { Scope } from './term.ts';
import { mapChildren, plainer } from './wording.ts';

/** A chain of fields from a variable. `outer` is set unless that variable is bound inside the expression. */
type Reading = Pair & { name: string; outer: boolean };

/** Where only a value's size, presence or members matter, what else it holds may differ between the schemas. */
type Depth = 'whole' | 'outline';

const NO_SCHEMA: Schema = {};
const OUTLINE_MACROS = new Set(['all', 'exists', 'exists_one', 'existsOne', 'map']);

export function named(
  expr: Expr,
  scope: Scope,
  world: World,
): Pick<Naming, 'reads' | 'alike' | 'side'> & { name: Expr } {
  const naming = new Naming(scope, world);
  const name = naming.rewrite(expr, new Map(), 'whole');
  return { name, reads: naming.reads, alike: naming.alike, side: naming.side };
}

function nameOf(place: Place): string {
  const { parent, step, fixed, id } = place;
  return parent && typeof step === 'object' && fixed === undefined ? fieldName(nameOf(parent), step.field) : `#${id}`;
}

function fieldName(holder: string, field: string): string {
  return `${holder}.${JSON.stringify(field)}`;
}

/** Rewrites one expression to its name, and notes what it reads. */
class Naming {
  /** Each value read from outside, with the expression that gives it if it is read whole. */
  readonly reads = new Map<string, Expr | undefined>();
  /** Whether all that is read is the same under both schemas, so that the old and the new rule may share the name. */
  alike = true;
  side = '';
  private readsLists = false;
  private readonly scope: Scope;
  private readonly world: World;

  constructor(scope: Scope, world: World) {
    this.scope = scope;
    this.world = world;
  }

  rewrite(written: Expr, bound: ReadonlyMap<string, Reading>, depth: Depth): Expr {
    this.world.budget.spend(8);
    const expr = plainer(written);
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
    // A set equals a list in any order, but not the other way round.
    if (rewritten.kind !== 'binary' || rewritten.operator !== '==' || this.readsLists) return rewritten;
    const [left = rewritten.left, right = left] = this.sorted([rewritten.left, rewritten.right]);
    return { ...rewritten, left, right };
  }

  private macro(expr: Macro, outer: ReadonlyMap<string, Reading>, depth: Depth): Expr {
    const { world } = this;
    const holder = this.resolve(expr.target, outer);
    const outline = OUTLINE_MACROS.has(expr.name) || (expr.name === 'filter' && depth === 'outline');
    const byMember = holder && outline && expr.variables.length === 1 && holder.before.type === 'array';
    const target = this.rewrite(expr.target, outer, byMember ? 'outline' : 'whole');
    // A variable over anything else takes values that were read whole, so there is nothing more to check of it.
    const member = (byMember && this.step(holder, 'items')) || { before: NO_SCHEMA, after: NO_SCHEMA };
    const level = Math.max(0, ...[...outer.values()].map(({ name }) => Number(name.slice(1)) + 1));
    const variables = expr.variables.map((_, index) => `$${level + index}`);
    const bound = new Map(outer);
    for (const [index, variable] of expr.variables.entries()) {
      bound.set(variable, { ...member, world, name: variables[index] ?? '', outer: false });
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

  private atView({ place, side }: View): Reading {
    const { before, after, world } = place;
    this.side = side;
    this.alike &&= after !== undefined && celType(before) === celType(after);
    return { before, after, world, name: nameOf(place), outer: true };
  }

  private step(holder: Reading, step: 'items' | { field: string }): Omit<Pair, 'world'> {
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
    const text = `@${constant || empty || (inside ? `optional ${inside.name}` : this.world.places++)}`;
    this.reads.set(text, undefined);
    return { kind: 'ident', name: text };
  }

  private sorted(operands: Expr[]): Expr[] {
    const texts = new Map(operands.map((operand) => [canonicalJson(operand), operand]));
    for (const text of texts.keys()) this.world.budget.spend(text.length >> 4);
    return [...texts].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, operand]) => operand);
  }
}
