import type { Json } from '../../../base/json.ts';
import { isRelation, symbolsRelatedBy } from '../values/atom.ts';
import { candidates, fits, UNSURE } from '../values/domain.ts';
import type { Literal } from './formula.ts';
import { relationConflict } from './relations.ts';
import type { ProofContext, SymbolicValue } from './symbolic-value.ts';
import type { Conflict } from './trail.ts';

/**
 * The solver's theory: it holds the atoms that are assumed of each symbol, and checks that some real value fits them.
 */
export class Theory {
  readonly literals = new Map<SymbolicValue, Literal[]>();
  readonly relations: Literal[] = [];
  private readonly context: ProofContext;
  private readonly unchecked = new Set<SymbolicValue>();
  /** The last scalar that fitted each symbol. While it still does, there is no need to search for another. */
  private readonly lastValues = new Map<SymbolicValue, Json>();

  constructor(context: ProofContext) {
    this.context = context;
  }

  add(literal: Literal): void {
    const { symbol, atom } = literal;
    const literals = this.literals.get(symbol) ?? [];
    this.literals.set(symbol, literals);
    literals.push(literal);
    if (isRelation(atom)) this.relations.push(literal);
    if (atom.is !== 'present' && atom.is !== 'opaque') this.unchecked.add(symbol);
  }

  /**
   * Literals must be removed in the reverse of the order they were added, back to a state that had passed
   * `findConflict`.
   */
  remove(literal: Literal): void {
    this.literals.get(literal.symbol)?.pop();
    if (this.relations.at(-1) === literal) this.relations.pop();
    this.unchecked.clear();
  }

  /**
   * Literals that no value can satisfy together, if there are any. Only symbols with new literals since the last call
   * are checked.
   */
  findConflict(): Conflict | undefined {
    for (const symbol of this.unchecked) {
      const literals =
        this.literals.get(symbol)?.filter(({ atom }) => atom.is !== 'present' && !isRelation(atom)) ?? [];
      if (!this.hasValue(symbol, literals)) return literals;
    }
    this.context.budget.spend(this.relations.length >> 2);
    const related = this.relations.some((one) => symbolsRelatedBy(one).some((symbol) => this.unchecked.has(symbol)));
    this.unchecked.clear();
    return related ? relationConflict(this, this.context.budget) : undefined;
  }

  /**
   * Whether some value fits the literals. If the search is unsure, a proof must assume that one does, to stay sound. A
   * search for an example assumes that none does, since it needs the value itself.
   */
  private hasValue(symbol: SymbolicValue, literals: Literal[]): boolean {
    const { budget, width } = this.context;
    const lastValue = this.lastValues.get(symbol);
    if (literals.length === 0 || (lastValue !== undefined && fits(lastValue, literals, budget))) return true;
    for (const value of candidates(symbol.kinds, literals, budget)) {
      if (value === UNSURE && width !== undefined) continue;
      if (value !== UNSURE && typeof value !== 'object') this.lastValues.set(symbol, value);
      return true;
    }
    return false;
  }
}

export type Solution = Pick<Theory, 'literals' | 'relations'>;
