import type { Blame, VersionOfCrd } from '../examples/confirm.ts';
import { findExample, type Counterexample } from '../examples/find.ts';
import { Budget, reasonGivenUp } from '../model/budget.ts';
import type { SchemaClaim, SchemaLocation, Step } from './claim.ts';
import { rootSymbol, type SymbolicValue } from './logic/symbolic-value.ts';
import { assumesOpaque, refute, routeTo } from './refute.ts';

/** The work limit for one attempt at a proof or an example. */
const MAX_ATTEMPT_STEPS = 200_000;
/** The work limit for all the proofs of one comparison, and the same again for its examples. */
const MAX_COMPARISON_STEPS = 2_000_000;

/** How many different members of each list and map an example may need, fewest first. */
const WIDTHS = [1, 2, 3];
/** Enough for a count of items inside another, each of which may need three. */
const MORE_NAMED_MEMBERS = 6;

/** `needsOmittedDefault` is set if the claim involves a default that the new schema changes or drops. */
export type ProofResult =
  { proof: 'holds' } | (Counterexample & { proof: 'fails' | 'unknown'; needsOmittedDefault?: boolean });

export type Prover = (location: SchemaLocation, claim: SchemaClaim, blame: Blame) => ProofResult;

export type ProofOptions = {
  /**
   * For a caller that shows no example. One is then built only where the solver alone cannot tell that a claim fails.
   * The same claims hold either way.
   */
  withoutExamples?: boolean;
};

const HOLDS: ProofResult = { proof: 'holds' };

/**
 * Gives a prover for each pair of versions in one comparison of two CRDs. All of them share one work limit.
 * docs/prover.md describes the attempts that each makes.
 */
export function newProvers({ withoutExamples }: ProofOptions = {}): (
  before: VersionOfCrd,
  after: VersionOfCrd,
) => Prover {
  const proofs = new Budget(MAX_COMPARISON_STEPS);
  const examples = new Budget(MAX_COMPARISON_STEPS);
  return (before, after) => {
    // What the old schema demands of each symbol is worked out once, for all the claims about these versions.
    const roots = new Map<number | undefined, SymbolicValue>();
    const wholeObject = (root: SchemaLocation, budget: Budget, width?: number): SymbolicValue => {
      const symbol = roots.get(width) ?? rootSymbol(root, budget, width);
      roots.set(width, symbol);
      symbol.context.budget = budget;
      return symbol;
    };

    return (location, claim, blame) => {
      // First, a proof from the changed node's own schema, ignoring its ancestors. That settles nearly every claim that
      // holds.
      let node: SymbolicValue | undefined;
      const atNode = attempt(proofs, (budget) => !refute((node = rootSymbol(location, budget)), [], claim));
      if (atNode) return HOLDS;
      const needsOmittedDefault = node?.context.sawLostDefault;

      // Second, a whole object that breaks the claim, which the object model must confirm.
      const { root, steps } = routeTo(location);
      for (const width of WIDTHS) {
        const shown = attempt(examples, (budget) => {
          const refutation = refute(wholeObject(root, budget, width), steps, claim);
          if (refutation && withoutExamples && !assumesOpaque(refutation)) return {};
          return refutation && findExample(refutation, claim, { before, after, blame });
        });
        if (shown) return { proof: 'fails', ...shown, needsOmittedDefault };
      }

      // Third, the first proof again with more members of each list, if it ran out of them.
      const wantsMore = atNode === false && node?.context.ranOutOfMembers;
      if (wantsMore && attempt(proofs, (budget) => !refute(withMoreMembers(location, budget), [], claim))) return HOLDS;

      // Last, a proof from the whole schema, in case an ancestor rules out the values that break the claim.
      const worthTrying = atNode === false && steps.length > 0;
      const holds = worthTrying && attempt(proofs, (budget) => !refute(wholeObject(root, budget), steps, claim));
      return holds ? HOLDS : { proof: 'unknown', needsOmittedDefault };
    };
  };
}

/** Whether a claim is proved of the value some steps below a location. False says nothing: no example is looked for. */
export type QuickProver = (location: SchemaLocation, steps: Step[], claim: SchemaClaim) => boolean;

/** Each question is one attempt, and all share the work limit of one comparison. */
export function newQuickProver(): QuickProver {
  const proofs = new Budget(MAX_COMPARISON_STEPS);
  return (location, steps, claim) =>
    attempt(proofs, (budget) => !refute(rootSymbol(location, budget), steps, claim)) ?? false;
}

function withMoreMembers(location: SchemaLocation, budget: Budget): SymbolicValue {
  const node = rootSymbol(location, budget);
  node.context.namedMembers = MORE_NAMED_MEMBERS;
  return node;
}

/** Runs one attempt within its own work limit and that of the `whole` comparison. Undefined if it is given up. */
function attempt<T>(whole: Budget, work: (budget: Budget) => T): T | undefined {
  if (whole.spent > MAX_COMPARISON_STEPS) return undefined;
  try {
    return work(new Budget(MAX_ATTEMPT_STEPS, whole));
  } catch (error) {
    reasonGivenUp(error);
    return undefined;
  }
}
