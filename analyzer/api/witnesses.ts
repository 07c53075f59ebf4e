import type { Crd } from './crd.ts';
import type { KubeObject } from './object.ts';
import type { SchemaPath } from './path.ts';

/** A sample object that must stay valid. */
export type Template = {
  /** Where it is from, for messages: `Bootstrap shop/widgets`, `ConfigMap crd-guard/samples`, or a file and line. */
  source: string;
  object: KubeObject;
  /** A failure is reported as a warning and blocks nothing (`continueOnValidationError`). */
  advisory?: boolean;
};

/** Text that was meant to hold templates or contracts, but cannot be read. It is a warning, and denies nothing. */
export type UnreadableTemplate = { source: string; problem: string };

/** The manifest of the CRD that a consumer was built against, whole or cut down. `source` names the consumer. */
export type Contract = { source: string; object: KubeObject };

/** Where a CRD's conversions are sent. */
export type ConversionService = { namespace: string; name: string; port: number };

export type ServiceState = 'present' | 'absent' | 'no-such-port';

/** A node of one version's schema. Its `type` is a JSON schema type, `int-or-string` or `any`. */
export type TypedField = { version: string; path: SchemaPath; type: string };

/** A spec that a CRD had: its hash, and the last time it is known to have had it, in milliseconds since the epoch. */
export type EarlierSpec = { hash: string; heldAt: number };

/** There is nothing to consult, as in an offline check. Any other error means that an attempt failed. */
export class NotConsultedError extends Error {
  override readonly name = 'NotConsultedError';
}

/** The API server could not list the objects, because the CRD's conversion webhook failed. */
export class ConversionFailedError extends Error {
  override readonly name = 'ConversionFailedError';
}

/** Given with a list that is evidence of harm, for a caller that saves or watches the objects. */
export type HarmScan = {
  /** Whether the change hurts the object, or may. It need not be one of the list, and then counts for no finding. */
  isHurt: (object: KubeObject) => boolean;
  /** Told of the list's resource version, before its first page. */
  onSnapshot?: (resourceVersion: string) => void;
};

export type ObjectPages = AsyncIterable<readonly KubeObject[]> | Iterable<readonly KubeObject[]>;

/**
 * What a review may consult. It asks only when a change needs evidence. Any call may throw: that leaves the
 * findings unchecked, with the error's message as the reason.
 */
export type Witnesses = {
  /** Pages of the objects stored under the old CRD, as listed in `version`. A page may be emptied once the next is asked for. */
  storedObjects(crd: Crd, version: string, scan?: HarmScan): ObjectPages;
  /** The templates that may be of this CRD. It may give those of other kinds too, which the review ignores. */
  templates(crd: Crd): Promise<readonly (Template | UnreadableTemplate)[]>;
  /** The contracts that may be about this CRD. It may give those about others too, which the review ignores. */
  contracts?(crd: Crd): Promise<readonly (Contract | UnreadableTemplate)[]>;
  /** Whether the cluster has this Service, with this port. */
  service?(service: ConversionService): Promise<ServiceState>;
  /**
   * The fields that the CRD no longer declares but that objects may still hold, with the types they had. Only those at
   * the paths of `added` matter. It is asked whenever a field is added, so it must be cheap, and an error is ignored.
   */
  droppedFields?(crd: Crd, added: readonly TypedField[]): Promise<readonly TypedField[]>;
  /** The specs that this CRD had lately. It is asked only about a change that may be denied. An error is ignored. */
  earlierSpecs?(crd: Crd): Promise<readonly EarlierSpec[]>;
};
