import { parsePatterns } from '../../sources/archives/path-pattern.ts';
import { invalidSpec, SourceError } from '../../sources/errors.ts';
import { releaseParts, type ReleasePart } from '../../sources/files/parts.ts';
import { chartLayerOf, downloadContent, type Artifact } from '../../sources/repositories/artifact.ts';
import { locationOf, parseReference, type Reference } from '../../sources/repositories/reference.ts';
import { artifactFinder } from '../../sources/repositories/registry.ts';
import { versionSelector, type VersionSpec } from '../../sources/versions/selector.ts';
import { parseVersion } from '../../sources/versions/version.ts';
import { readCredentials } from './secret-ref.ts';
import {
  pinnedDigest,
  requireFields,
  type PathField,
  type SecretRef,
  type Source,
  type SourceScope,
} from './source.ts';
import { keysReader, type VerifyField } from './verify.ts';

export type OciSpec = SecretRef & PathField & VerifyField & { url: string };

/** An artifact in an OCI registry: the one at a digest or a tag, or else the highest matching version. */
export function ociSource(spec: OciSpec, scope: SourceScope): Source {
  requireFields('oci', spec, 'url');
  const { semver, tagPrefix = '' } = scope.version;
  const reference = pinned(parseReference(spec.url, 'an artifact'), scope.version);
  const location = locationOf(reference);
  const patterns = parsePatterns(spec.path, 'spec.source.oci.path');
  const readKeys = keysReader('oci', spec, scope.namespace);
  const selector = versionSelector(scope.version);
  const find = artifactFinder(reference, selector);

  /** A tag such as `latest` says nothing of the content, so the digest goes with it. */
  function revisionOf({ tag, digest }: Artifact): string {
    if (!tag) return digest;
    return tag.startsWith(tagPrefix) && parseVersion(tag.slice(tagPrefix.length)) ? tag : `${tag}@${digest}`;
  }

  return {
    location,
    isOlder: selector.isOlder,
    async resolve(context) {
      if (reference.tag && !reference.digest && semver) selector.choose([{ tag: reference.tag }], location);
      const credentials = await readCredentials(spec, scope, context);
      const http = { network: scope.settings, signal: context.signal };
      const artifact = await find(http, credentials, await readKeys?.(context));
      async function fetch(): Promise<ReleasePart[]> {
        if (chartLayerOf(artifact) && patterns.length === 0) {
          const remedy = 'use spec.source.helm, or choose its files with spec.source.oci.path';
          throw new SourceError('ReadingObjectsToApplyFailed', `${artifact.label} is a Helm chart: ${remedy}`);
        }
        return releaseParts({ downloads: [await downloadContent(artifact, context.spool)], patterns }, context);
      }
      return { revision: revisionOf(artifact), checksum: artifact.digest, signer: artifact.signer, fetch };
    },
  };
}

function pinned(reference: Reference, version: VersionSpec): Reference {
  const hex = pinnedDigest(version);
  if (!hex) return reference;
  const digest = `sha256:${hex}`;
  if ((reference.digest ?? digest) === digest) return { ...reference, digest };
  throw invalidSpec('spec.source.oci.url and spec.version.digest name different digests: remove one');
}
