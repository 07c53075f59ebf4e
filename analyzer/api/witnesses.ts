import type { Crd } from './crd.ts';
import type { KubeObject } from './object.ts';

/** A sample object that must stay valid. */
export type Template = {
  /** Where it is from, for messages: `Bootstrap shop/widgets`, `ConfigMap crd-guard/samples`, or a file and line. */
  source: string;
  object: KubeObject;
  /** A failure is reported as a warning and blocks nothing (`continueOnValidationError`). */
  advisory?: boolean;
};

/** Text that was meant to hold templates, but cannot be read. It becomes a warning, and never denies a change. */
export type UnreadableTemplate = { source: string; problem: string };

/**
 * What a review may consult. It asks only when a change needs evidence. Either call may throw: that leaves the
 * findings unchecked, with the error's message as the reason.
 */
export type Witnesses = {
  /** Pages of the objects stored under the old CRD, as listed in `version`. */
  storedObjects(crd: Crd, version: string): AsyncIterable<readonly KubeObject[]> | Iterable<readonly KubeObject[]>;
  /** The templates that may be of this CRD. It may give those of other kinds too, which the review ignores. */
  templates(crd: Crd): Promise<readonly (Template | UnreadableTemplate)[]>;
};
