import type { Formula, Literal, Quantifier } from './formula.ts';
import { memberSymbol, present, type SymbolicValue } from './symbolic-value.ts';

/** A formula, and the assumptions that it follows from. */
export type Inference = [formula: Formula, causes: Formula[]];

/**
 * Instantiates quantifiers. Each "some member" gets a fresh symbol (a Skolem constant), and each "every member" is
 * applied to every member that is assumed present.
 */
export class QuantifierInstances {
  private readonly universals: Quantifier[] = [];
  private readonly existentials: Quantifier[] = [];
  private readonly presences: Literal[] = [];
  /**
   * Each quantifier's body, for each member. Learned clauses refer to formulas by identity, so the same instance must
   * be reused.
   */
  private readonly instances = new Map<Quantifier, Map<SymbolicValue, Formula>>();

  some(existential: Quantifier): Inference[] {
    const { symbol, side } = existential.holder;
    const named = this.existentials.filter(({ holder }) => holder.symbol === symbol && holder.side === side);
    symbol.context.budget.spend(this.existentials.length >> 3);
    if (named.length >= symbol.context.namedMembers) {
      symbol.context.ranOutOfMembers = true;
      return [];
    }
    this.existentials.push(existential);
    const [member = memberSymbol(symbol, existential.step)] = this.instances.get(existential)?.keys() ?? [];
    return [this.instance(existential, member), present(member)].map((formula) => [formula, [existential]]);
  }

  every(universal: Quantifier): Inference[] {
    this.universals.push(universal);
    return this.apply([universal], this.presences);
  }

  addMember(presence: Literal): Inference[] {
    this.presences.push(presence);
    return this.apply(this.universals, [presence]);
  }

  /** Undoes the assumption of a formula. The solver must undo them in the reverse of the order it made them. */
  forget(formula: Formula): void {
    if (this.universals.at(-1) === formula) this.universals.pop();
    if (this.existentials.at(-1) === formula) this.existentials.pop();
    if (this.presences.at(-1) === formula) this.presences.pop();
  }

  private apply(universals: Quantifier[], presences: Literal[]): Inference[] {
    return universals.flatMap((universal) => {
      const { holder, step } = universal;
      holder.symbol.context.budget.spend(1 + (presences.length >> 3));
      return presences
        .filter(({ symbol }) => symbol.parent === holder.symbol && symbol.step === step)
        .map((presence): Inference => [this.instance(universal, presence.symbol), [universal, presence]]);
    });
  }

  private instance(quantifier: Quantifier, member: SymbolicValue): Formula {
    const instances = this.instances.get(quantifier) ?? new Map<SymbolicValue, Formula>();
    const instance = instances.get(member) ?? quantifier.body(member);
    this.instances.set(quantifier, instances.set(member, instance));
    return instance;
  }
}
