import type { Json, JsonObject } from '../../base/json.ts';
import { objectOf, textOf } from '../../base/lenient-json.ts';
import { isRefusal, SourceError } from '../errors.ts';
import { readListing } from '../http/polling.ts';
import { MAX_SIGNATURE_BYTES, MAX_SIGNATURES } from '../limits.ts';
import {
  descriptorsIn,
  INDEX_TYPE,
  readBlob,
  readManifest,
  type Descriptor,
  type RegistrySession,
} from '../repositories/registry-session.ts';
import { declaresAttestation, formatOf, type Signature } from './formats.ts';

/** How registries answer a request for referrers if they have no such API. */
const NO_REFERRERS_API = [400, 401, 403, 404, 405, 406, 501];

/** What is stored as a signature of `digest`, fetched only as far as it is asked for. None of it is verified yet. */
export async function* signaturesOf(
  session: RegistrySession,
  digest: string,
  label: string,
): AsyncGenerator<Signature> {
  let count = 0;
  for await (const manifest of signatureManifests(session, digest, label)) {
    for (const layer of descriptorsIn(manifest.layers)) {
      const format = formatOf(layer);
      if (!format || Number(layer.size) > MAX_SIGNATURE_BYTES) continue;
      if (++count > MAX_SIGNATURES) throw tooMany(label);
      const blob = await readBlob(session, layer.digest, `a signature of ${label}`, MAX_SIGNATURE_BYTES).catch(ifThere);
      if (blob) yield* format(blob, layer);
    }
  }
}

/** cosign 2 writes a tag. cosign 3 writes a referrer, which it lists under another tag if the registry cannot. */
async function* signatureManifests(
  session: RegistrySession,
  digest: string,
  label: string,
): AsyncGenerator<JsonObject> {
  const read = async (name: string): Promise<JsonObject> =>
    (await readManifest(session, name, `a signature of ${label}`).catch(ifThere))?.content ?? {};
  const tag = digest.replace(':', '-');
  yield await read(`${tag}.sig`);
  const seen = new Set<string>();
  for (const list of [() => referrersOf(session, digest), async () => descriptorsIn((await read(tag)).manifests)]) {
    for (const referrer of (await list()).filter(maySign)) {
      if (seen.has(referrer.digest)) continue;
      if (seen.add(referrer.digest).size > MAX_SIGNATURES) throw tooMany(label);
      const manifest = await read(referrer.digest);
      if (!declaresAttestation(manifest)) yield manifest;
    }
  }
}

async function referrersOf({ http, url }: RegistrySession, digest: string): Promise<Descriptor[]> {
  const first = { url: new URL(`${url.href}/referrers/${digest}`), accept: INDEX_TYPE, maxBytes: MAX_SIGNATURE_BYTES };
  const itemsOf = (page: Json): Descriptor[] =>
    descriptorsIn(objectOf(page).manifests)
      .filter(maySign)
      .slice(0, MAX_SIGNATURES + 1)
      .map((each) => ({ digest: each.digest }));
  return readListing(http, { first, itemsOf }, new Map()).catch((error: unknown) => {
    if (isRefusal(error, ...NO_REFERRERS_API)) return [];
    throw error;
  });
}

/** Under the fallback tag, cosign lists a bundle with the type of its empty config. */
function maySign(referrer: Descriptor): boolean {
  const type = textOf(referrer.artifactType);
  return (!type || /sigstore|cosign|^application\/vnd\.oci\./.test(type)) && !declaresAttestation(referrer);
}

function ifThere(error: unknown): undefined {
  if (isRefusal(error, 404)) return undefined;
  throw error;
}

function tooMany(label: string): Error {
  const cause = `none of the first ${MAX_SIGNATURES}, the limit, is trusted`;
  return new SourceError('SignatureInvalid', `${label} has too many signatures: ${cause}`);
}
