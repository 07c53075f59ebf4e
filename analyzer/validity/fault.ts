import type { SchemaNode } from './nodes.ts';

/**
 * The server tightened these checks after CRDs that fail them had been stored. So on an update it skips a check that the
 * old CRD fails anywhere.
 */
export type Ratchet =
  | 'schema-required'
  | 'structural'
  | 'type-name'
  | 'pruned-default'
  | 'atomic-set'
  | 'list-keys'
  | 'review-version'
  | 'preserve-unknown'
  | 'ca-bundle';

/** Something wrong with a CRD itself, and where. The last three fields are for those that the API server refuses. */
export type Fault = {
  message: string;
  version?: string;
  node?: SchemaNode;
  /** The keys that lead to it in the manifest: from the node if there is one, else from the version, else from the top. */
  at?: (string | number)[];
  ratchet?: Ratchet;
  /** The key at fault, if that is one which the server does not know. */
  unknownKey?: string;
  /** It is one rule's estimate, which the server does not hold against a version whose schema is unchanged. */
  ofOneEstimate?: true;
};

/** Reports a fault of one keyword of the node at hand. */
export type Reject = (keyword: string, message: string, ratchet?: Ratchet) => void;

export const DNS_LABEL = 'at most 63 lower-case letters, digits or "-", with a letter first and no "-" last';

export function oneOf(choices: readonly string[]): string {
  return `${choices.slice(0, -1).join(', ')} or ${choices.at(-1)}`;
}
