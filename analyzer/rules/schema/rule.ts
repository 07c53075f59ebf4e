import type { SchemaClaim } from '../../proof/claim.ts';
import type { Observation, RuleId } from '../catalog.ts';
import type { SchemaDiff } from './schema-diff.ts';

/**
 * A change that a rule found. If it has a `claim`, it is reported under its `rule` only when the prover cannot show
 * that the claim holds.
 */
export type SchemaChange = Observation & {
  claim?: SchemaClaim;
  /** The rule to report instead if the claim holds: by default `constraint-implied`. With null, nothing is reported. */
  ifProved?: RuleId | null;
};

export type SchemaRule = {
  /** The keywords that it answers for. It runs where one of them changed, and where `alsoWhen` says. */
  keywords: readonly string[];
  alsoWhen?: (diff: SchemaDiff) => boolean;
  check: (diff: SchemaDiff) => Iterable<SchemaChange>;
};

/**
 * The change for a constraint that is itself unchanged, but must be proved again because the defaults that it sees have
 * changed.
 */
export function recheck(constraint: string, keyword: string, claim: SchemaClaim): SchemaChange {
  const message = `the new defaults can break ${constraint}`;
  return { rule: 'default-rejected', keyword, message, claim, ifProved: null };
}
