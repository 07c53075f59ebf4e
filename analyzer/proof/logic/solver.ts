// A conflict-driven clause-learning (CDCL) solver. It makes a decision, propagates what follows, and asks the theory
// whether real values fit. On a conflict it learns a clause that rules that combination out, and jumps back.
import { any, excluded, FALSE, TRUE, type Cardinality, type Formula, type Literal } from './formula.ts';
import { QuantifierInstances, type Inference } from './quantifiers.ts';
import type { ProofContext } from './symbolic-value.ts';
import { Theory, type Solution } from './theory.ts';
import { Trail, type Conflict } from './trail.ts';

/**
 * What the old schema demands where a literal is true, such as of a symbol that is present. The solver asks only when
 * it assumes the literal, so a schema is read only as far as the search goes. Learned clauses refer to formulas by
 * identity, so it must give the same one each time.
 */
export type Consequences = (assumed: Literal) => Formula;

/** Looks for a way to make a formula true. Undefined means that there is none. */
export function solve(goal: Formula, context: ProofContext, consequences: Consequences): Solution | undefined {
  return goal === FALSE ? undefined : new Solver(context, consequences).run(goal);
}

class Solver {
  private readonly context: ProofContext;
  private readonly consequences: Consequences;
  private readonly trail = new Trail();
  private readonly quantifiers = new QuantifierInstances();
  private readonly theory: Theory;
  /**
   * For each formula, the choices that it is a part of. A choice is a cardinality constraint that can be met in more
   * than one way.
   */
  private readonly watchers = new Map<Formula, Cardinality[]>();
  private readonly watched = new Set<Cardinality>();
  /**
   * Choices of which a part has been ruled out since they were last propagated, so that their other parts may now be
   * forced.
   */
  private readonly pendingChoices = new Set<Cardinality>();
  /**
   * Positions in the trail. The formulas before them have been split into their parts, have had their consequences
   * drawn, and have had their choices met.
   */
  private split = 0;
  private expanded = 0;
  private chosen = 0;
  /** The value of `chosen` at each decision level, to restore on a backjump. */
  private readonly chosenAtLevel: number[] = [];

  constructor(context: ProofContext, consequences: Consequences) {
    this.context = context;
    this.consequences = consequences;
    this.theory = new Theory(context);
  }

  run(goal: Formula): Solution | undefined {
    for (let next: Inference | undefined = [goal, []]; next;) {
      const conflict: Conflict | undefined = this.assume(...next) ?? this.propagate();
      next = conflict ? this.learn(conflict) : this.decide();
      if (!next && !conflict) return this.theory;
    }
    return undefined;
  }

  private assume(formula: Formula, causes: Formula[]): Conflict | undefined {
    if (formula === TRUE || this.trail.has(formula)) return undefined;
    if (formula === FALSE) return causes;
    this.context.budget.spend(2);
    const against = this.trail.against(formula);
    if (against) return [...causes, against];
    this.trail.add(formula, causes);
    if (formula.form === 'atom') this.theory.add(formula);
    this.queueChoicesOf(formula.negation);
    this.queueChoicesOf(formula.exclusion);
    return undefined;
  }

  private queueChoicesOf(ruledOut: Formula | undefined): void {
    const choices = ruledOut && this.watchers.get(ruledOut);
    if (choices) for (const choice of choices) this.pendingChoices.add(choice);
  }

  private assumeAll(formulas: Formula[], causes: Formula[]): Conflict | undefined {
    for (const formula of formulas) {
      const conflict = this.assume(formula, causes);
      if (conflict) return conflict;
    }
    return undefined;
  }

  /**
   * Draws conclusions until there are no more or there is a conflict. The cheapest kinds come first and the theory
   * last, so that a bad decision fails before it has cost much.
   */
  private propagate(): Conflict | undefined {
    const { formulas } = this.trail;
    for (let conflict: Conflict | undefined; ;) {
      const [choice] = this.split < formulas.length ? [] : this.pendingChoices;
      if (this.split < formulas.length) conflict = this.splitUp(formulas[this.split++] ?? TRUE);
      else if (choice) conflict = this.propagateChoice(choice);
      else if (this.expanded < formulas.length) conflict = this.expand(formulas[this.expanded++] ?? TRUE);
      else return this.theory.findConflict();
      if (conflict) return conflict;
    }
  }

  private splitUp(formula: Formula): Conflict | undefined {
    if (formula.form !== 'count') return undefined;
    if (formula.least === formula.parts.length) return this.assumeAll(formula.parts, [formula]);
    this.watch(formula);
    this.pendingChoices.add(formula);
    return undefined;
  }

  private watch(choice: Cardinality): void {
    if (this.watched.has(choice)) return;
    this.watched.add(choice);
    for (const part of choice.parts) {
      const watchers = this.watchers.get(part);
      if (watchers) watchers.push(choice);
      else this.watchers.set(part, [choice]);
    }
  }

  /**
   * Unit propagation: once a choice has only as many parts left as it needs, assumes them all. With fewer, it is a
   * conflict.
   */
  private propagateChoice(choice: Cardinality): Conflict | undefined {
    this.pendingChoices.delete(choice);
    if (!this.trail.has(choice)) return undefined;
    const { parts, least } = choice;
    this.context.budget.spend(1 + (parts.length >> 2));
    let spare = parts.length - least;
    for (const part of parts) if (this.trail.against(part)) spare--;
    if (spare > 0) return undefined;
    const [causes, remaining]: [Formula[], Formula[]] = [[choice], []];
    for (const part of parts) {
      const against = this.trail.against(part);
      if (against) causes.push(against);
      else remaining.push(part);
    }
    return spare < 0 ? causes : this.assumeAll(remaining, causes);
  }

  private expand(formula: Formula): Conflict | undefined {
    for (const inference of this.inferencesFrom(formula)) {
      const conflict = this.assume(...inference);
      if (conflict) return conflict;
    }
    return undefined;
  }

  private inferencesFrom(formula: Formula): Inference[] {
    if (formula.form === 'count') return [];
    if (formula.form !== 'atom') return this.quantifiers[formula.form](formula);
    const isMember = formula.atom.is === 'present' && formula.positive && typeof formula.symbol.step === 'string';
    return [[this.consequences(formula), [formula]], ...(isMember ? this.quantifiers.addMember(formula) : [])];
  }

  /**
   * Opens a decision level with the cheapest undecided part of the first choice that is not met. Undefined if all are
   * met.
   */
  private decide(): Inference | undefined {
    for (let choice; (choice = this.trail.formulas[this.chosen]); this.chosen++) {
      if (choice.form !== 'count' || choice.least === choice.parts.length) continue;
      this.context.budget.spend(1 + (choice.parts.length >> 2));
      let needed = choice.least;
      let cheapest: Formula | undefined;
      for (const part of choice.parts) {
        if (this.trail.has(part)) needed--;
        else if ((!cheapest || part.cost < cheapest.cost) && !this.trail.against(part)) cheapest = part;
      }
      if (needed <= 0 || !cheapest) continue;
      this.chosenAtLevel[this.trail.level++] = this.chosen;
      return [cheapest, []];
    }
    return undefined;
  }

  /**
   * Learns a clause from a conflict, jumps back to the earliest level at which that clause forces something, and gives
   * what it forces. Undefined if the conflict depends on no decision, which means that there is no solution.
   */
  private learn(conflict: Conflict): Inference | undefined {
    const traced = this.trail.analyze(conflict, this.context.budget);
    if (!traced) return undefined;
    const { uip, others } = traced;
    for (const formula of this.trail.backjump(others)) {
      if (formula.form === 'atom') this.theory.remove(formula);
      this.quantifiers.forget(formula);
    }
    this.pendingChoices.clear();
    this.split = this.expanded = this.trail.formulas.length;
    this.chosen = this.chosenAtLevel[this.trail.level] ?? 0;
    const lemma = any([uip, ...others].map(excluded));
    if (others.length > 0 && lemma.form === 'count') {
      this.trail.addLemma(lemma);
      this.watch(lemma);
    }
    return [excluded(uip), others];
  }
}
