import type { Json } from '../../../base/json.ts';
import { candidates, fits, UNSURE } from '../values/domain.ts';
import { isRelation, placesRelatedBy } from '../values/fact.ts';
import type { Literal } from './formula.ts';
import type { Place, World } from './place.ts';
import { relationsClash } from './relations.ts';
import type { Conflict } from './trail.ts';

/** The facts that are assumed of each place, and whether any values fit them. */
export class Assignment {
  readonly literals = new Map<Place, Literal[]>();
  readonly relations: Literal[] = [];
  private readonly world: World;
  private readonly unchecked = new Set<Place>();
  /** The last scalar that fitted each place. While it still does, there is no need to look for one. */
  private readonly witnesses = new Map<Place, Json>();

  constructor(world: World) {
    this.world = world;
  }

  add(literal: Literal): void {
    const { place, fact } = literal;
    const literals = this.literals.get(place) ?? [];
    this.literals.set(place, literals);
    literals.push(literal);
    if (isRelation(fact)) this.relations.push(literal);
    if (fact.is !== 'present' && fact.is !== 'opaque') this.unchecked.add(place);
  }

  /** Facts must be taken back last first, and only to a state that was checked. */
  remove(literal: Literal): void {
    this.literals.get(literal.place)?.pop();
    if (this.relations.at(-1) === literal) this.relations.pop();
    this.unchecked.clear();
  }

  /** Checks the places of which more has been assumed since the last time. */
  clash(): Conflict | undefined {
    for (const place of this.unchecked) {
      const literals = this.literals.get(place)?.filter(({ fact }) => fact.is !== 'present' && !isRelation(fact)) ?? [];
      if (!this.hasValue(place, literals)) return literals;
    }
    this.world.budget.spend(this.relations.length >> 2);
    const related = this.relations.some((one) => placesRelatedBy(one).some((place) => this.unchecked.has(place)));
    this.unchecked.clear();
    return related ? relationsClash(this, this.world.budget) : undefined;
  }

  /** In a proof, a value that may exist counts. An example needs the value itself. */
  private hasValue(place: Place, literals: Literal[]): boolean {
    const { budget, width } = this.world;
    const witness = this.witnesses.get(place);
    if (literals.length === 0 || (witness !== undefined && fits(witness, literals, budget))) return true;
    for (const value of candidates(place.kinds, literals, budget)) {
      if (value === UNSURE && width !== undefined) continue;
      if (value !== UNSURE && typeof value !== 'object') this.witnesses.set(place, value);
      return true;
    }
    return false;
  }
}

export type Solution = Pick<Assignment, 'literals' | 'relations'>;
