import type { Json } from '../../base/json.ts';
import type { Spool } from '../../base/spool.ts';
import type { KubeClient } from '../../kube/client.ts';
import { invalidSpec } from '../../sources/errors.ts';
import type { ReleasePart } from '../../sources/files/parts.ts';
import type { Network } from '../../sources/http/send.ts';
import type { VersionSpec } from '../../sources/versions/selector.ts';

export type SecretRef = { secretRef?: { name?: string } };

/** One pattern or a list. The Bootstrap's schema cannot say so, and lets any value through. */
export type PathField = { path?: Json };

/** What the installation decides, the same for every Bootstrap. */
export type SourceSettings = Network & { noCrossNamespaceRefs?: boolean };

/** What a source is opened with, beside its own fields. `namespace` is the Bootstrap's. */
export type SourceScope = { namespace: string; version: VersionSpec; settings: SourceSettings };

/** What one pass gives a source. The client reads Secrets and ConfigMaps in the Bootstrap's own cluster. */
export type SourceContext = {
  client: KubeClient;
  signal?: AbortSignal;
  /** Holds downloads until the pass ends. */
  spool?: Spool;
  /** The last pass failed, and nobody asked for this one. A source with a quota may then look less far. */
  isRetry?: boolean;
};

export type Release = {
  /** As the source spells it. */
  revision: string;
  /** Changes when the content does under the same revision, where that is known without a download. */
  checksum?: string;
  /** The fingerprint of the trusted key that signed it, if the source has `verify`. */
  signer?: string;
  /** Downloads and verifies the release. It ends with the signal of the pass that resolved it. */
  fetch: () => Promise<ReleasePart[]>;
};

/** One Bootstrap's source. It remembers ETags and rate limits, so keep it for as long as the spec is unchanged. */
export type Source = {
  /** Where releases come from, without credentials. Revisions from different locations cannot be compared. */
  location: string;
  /** Finds the best release without downloading it, where the protocol allows that. */
  resolve: (context: SourceContext) => Promise<Release>;
  /** Whether going from `applied` to `revision` would be a downgrade. */
  isOlder: (revision: string, applied: string) => boolean;
};

/** Refuses fields of the source `kind` that are missing or empty, which the Bootstrap's schema lets through. */
export function requireFields<Spec>(kind: string, spec: Spec, ...fields: (keyof Spec & string)[]): void {
  const missing = fields.find((field) => !spec[field]);
  if (missing) throw invalidSpec(`spec.source.${kind}.${missing} is required`);
}

/** `spec.version.digest` in bare hex. */
export function pinnedDigest({ digest }: VersionSpec): string | undefined {
  if (!digest) return undefined;
  const hex = digest
    .trim()
    .toLowerCase()
    .replace(/^sha256:/, '');
  if (/^[\da-f]{64}$/.test(hex)) return hex;
  throw invalidSpec('spec.version.digest must be a SHA-256 digest: 64 hex digits, with or without "sha256:"');
}
