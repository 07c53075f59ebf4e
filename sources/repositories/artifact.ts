import { textOf } from '../../base/lenient-json.ts';
import type { Spool } from '../../base/spool.ts';
import { counted } from '../../base/text.ts';
import { verifyDigest } from '../digest.ts';
import { fetchFailed, SourceError } from '../errors.ts';
import { downloadFile, type NamedFile } from '../files/receive.ts';
import type { TrustedKeys } from '../signatures/keys.ts';
import { verifySignature } from '../signatures/verify.ts';
import { tagOfVersion, type Reference } from './reference.ts';
import {
  blobRequest,
  descriptorsIn,
  readBlob,
  readManifest,
  type Descriptor,
  type RegistrySession,
} from './registry-session.ts';
import type { ChartArchive } from './repository.ts';

/**
 * A manifest in a registry, whose layers are not downloaded yet. They are pulled by the digests in it, and its tag is
 * not looked up again. So what a signature on `digest` vouches for is what arrives, even if the tag moves meanwhile.
 */
export type Artifact = {
  session: RegistrySession;
  label: string;
  /** Absent if it was asked for by its digest. */
  tag?: string;
  digest: string;
  layers: Descriptor[];
  /** The fingerprint of the trusted key that signed it, if keys were given. */
  signer?: string;
};

/** The second is what Helm pushed before 3.7. */
const CHART_LAYERS = ['application/vnd.cncf.helm.chart.content.v1.tar+gzip', 'application/tar+gzip'];
const FLUX_LAYER = 'application/vnd.cncf.flux.content.v1';

/** The manifest at the digest of `reference`, else at its tag. With `keys`, one of them must have signed it. */
export async function openArtifact(
  session: RegistrySession,
  reference: Reference,
  keys?: TrustedKeys,
): Promise<Artifact> {
  const { host, repository, tag, digest: pinned } = reference;
  const label = `oci://${host}/${repository}${tag ? `:${tag}` : `@${pinned}`}`;
  const { digest, content } = await readManifest(session, pinned ?? tagOfVersion(tag ?? ''), label);
  const signer = keys && (await verifySignature(session, { digest, label }, keys));
  return { session, label, tag: pinned ? undefined : tag, digest, layers: descriptorsIn(content.layers), signer };
}

export function chartLayerOf({ layers }: Artifact): Descriptor | undefined {
  return layers.find(({ mediaType }) => CHART_LAYERS.includes(textOf(mediaType) ?? ''));
}

export async function pullChartLayer(artifact: Artifact): Promise<ChartArchive> {
  const { session, label } = artifact;
  const layer = chartLayerOf(artifact);
  if (!layer) throw fetchFailed(`${label} is not a Helm chart: it has no chart layer`);
  return { bytes: await readBlob(session, layer.digest, label), label };
}

/** Downloads the layer that Flux or Helm pushed, or else the only one. */
export async function downloadContent(artifact: Artifact, spool: Spool | undefined): Promise<NamedFile> {
  const { session, label, layers } = artifact;
  const pushed = layers.find(({ mediaType }) => textOf(mediaType)?.startsWith(FLUX_LAYER)) ?? chartLayerOf(artifact);
  const layer = pushed ?? (layers.length === 1 ? layers[0] : undefined);
  if (!layer) {
    const cause = `it has ${counted(layers.length, 'layer')}, and none that "flux push artifact" or "helm push" wrote`;
    throw new SourceError('ReadingObjectsToApplyFailed', `${label} is no artifact of manifests: ${cause}`);
  }
  const file = await downloadFile(session.http, blobRequest(session, layer.digest), spool);
  verifyDigest(file.digests, layer.digest, label, 'its manifest');
  return { label, file };
}
