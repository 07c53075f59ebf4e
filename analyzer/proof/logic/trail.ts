import type { Budget } from '../../model/budget.ts';
import type { Formula } from './formula.ts';

/** Formulas that are all assumed, and cannot all be true. */
export type Conflict = readonly Formula[];

/**
 * `level` is the number of decisions in force when a formula was assumed, and `causes` are the formulas that implied
 * it. A decision has none.
 */
type TrailEntry = { level: number; causes: readonly Formula[] };

/** The solver's assumptions in the order it made them, each with its decision level and its causes. */
export class Trail {
  readonly formulas: Formula[] = [];
  level = 0;
  private readonly entries = new Map<Formula, TrailEntry>();

  has(formula: Formula): boolean {
    return this.entries.has(formula);
  }

  /** The assumption that rules a formula out, if there is one. */
  against({ negation, exclusion }: Formula): Formula | undefined {
    if (negation && this.entries.has(negation)) return negation;
    return exclusion && this.entries.has(exclusion) ? exclusion : undefined;
  }

  add(formula: Formula, causes: readonly Formula[]): void {
    this.entries.set(formula, { level: this.level, causes });
    this.formulas.push(formula);
  }

  /** Records a learned clause. It is true whatever is decided, so no backjump removes it. */
  addLemma(lemma: Formula): void {
    this.entries.set(lemma, { level: 0, causes: [] });
  }

  /**
   * Conflict analysis: replaces formulas by their causes until just one depends on the latest decision. That one is the
   * `uip`, the first unique implication point. Undefined if the conflict depends on no decision at all.
   */
  analyze(conflict: Conflict, budget: Budget): { uip: Formula; others: Formula[] } | undefined {
    const level = this.levelOf(conflict);
    const [latest, others] = [new Set<Formula>(), new Set<Formula>()];
    const note = (formulas: readonly Formula[]): void => {
      budget.spend(1 + (formulas.length >> 1));
      for (const formula of formulas) {
        const own = this.entries.get(formula)?.level ?? 0;
        if (own > 0) (own === level ? latest : others).add(formula);
      }
    };
    note(conflict);
    budget.spend(this.formulas.length >> 5);
    for (let index = this.formulas.length - 1, formula; level > 0 && (formula = this.formulas[index]); index--) {
      if (!latest.delete(formula)) continue;
      if (latest.size === 0) return { uip: formula, others: [...others] };
      note(this.entries.get(formula)?.causes ?? []);
    }
    return undefined;
  }

  /**
   * Undoes every decision level above those of the `kept` formulas, and returns what is no longer assumed, last first.
   */
  backjump(kept: readonly Formula[]): Formula[] {
    this.level = this.levelOf(kept);
    const last = this.formulas.findLastIndex((formula) => (this.entries.get(formula)?.level ?? 0) <= this.level);
    const undone = this.formulas.splice(last + 1).reverse();
    for (const formula of undone) this.entries.delete(formula);
    return undone;
  }

  private levelOf(formulas: readonly Formula[]): number {
    return formulas.reduce((level, formula) => Math.max(level, this.entries.get(formula)?.level ?? 0), 0);
  }
}
