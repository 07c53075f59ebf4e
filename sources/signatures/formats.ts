// The two forms in which cosign writes a signature. All that is believed of one comes from its signed bytes.
import type { JsonObject } from '../../base/json.ts';
import { arrayOf, jsonObjectIn, objectOf, textOf } from '../../base/lenient-json.ts';

/** The bytes that were signed, the signature, and the digests of the manifests that those bytes vouch for. */
export type Signature = { message: Uint8Array; value: Uint8Array; digests: string[] };

type Format = (blob: Buffer, layer: JsonObject) => Signature[];

const SIGNATURE_ANNOTATION = 'dev.cosignproject.cosign/signature';
const SIGNATURE_TYPE = 'cosign container image signature';
const STATEMENT_TYPE = 'application/vnd.in-toto+json';
/** The same key signs attestations, such as a scan's result, in the same envelope. Only this predicate is a signature. */
const SIGN_PREDICATE = 'https://sigstore.dev/cosign/sign/v1';

/** How to read the layer of a signature's manifest, if it is of a type that may hold one. */
export function formatOf({ mediaType }: JsonObject): Format | undefined {
  if (mediaType === 'application/vnd.dev.cosign.simplesigning.v1+json') return simpleSigning;
  return textOf(mediaType)?.startsWith('application/vnd.dev.sigstore.bundle') ? bundle : undefined;
}

/** Whether a manifest or its descriptor says that it is an attestation, which may be large and need not be fetched. */
export function declaresAttestation({ annotations }: JsonObject): boolean {
  return (objectOf(annotations)['dev.sigstore.bundle.predicateType'] ?? SIGN_PREDICATE) !== SIGN_PREDICATE;
}

/** cosign 2: the blob is what was signed, and the signature is an annotation of its layer. */
const simpleSigning: Format = (blob, { annotations }) => {
  const { type, image } = objectOf(jsonObjectIn(blob.toString()).critical);
  if (type !== SIGNATURE_TYPE) return [];
  const value = Buffer.from(textOf(objectOf(annotations)[SIGNATURE_ANNOTATION]) ?? '', 'base64');
  return [{ message: blob, value, digests: [textOf(objectOf(image)['docker-manifest-digest']) ?? ''] }];
};

/** cosign 3: a Sigstore bundle, with an in-toto statement in a DSSE envelope. */
const bundle: Format = (blob) => {
  const { payload, payloadType, signatures } = objectOf(jsonObjectIn(blob.toString()).dsseEnvelope);
  const statement = Buffer.from(textOf(payload) ?? '', 'base64');
  const { predicateType, subject } = jsonObjectIn(statement.toString());
  if (payloadType !== STATEMENT_TYPE || predicateType !== SIGN_PREDICATE) return [];
  const digests = arrayOf(subject).flatMap((each) =>
    Object.entries(objectOf(objectOf(each).digest)).map(([algorithm, hex]) => `${algorithm}:${textOf(hex)}`),
  );
  const preamble = `DSSEv1 ${STATEMENT_TYPE.length} ${STATEMENT_TYPE} ${statement.length} `;
  // A bundle's envelope has exactly one signature.
  const value = Buffer.from(textOf(objectOf(arrayOf(signatures)[0]).sig) ?? '', 'base64');
  return [{ message: Buffer.concat([Buffer.from(preamble), statement]), value, digests }];
};
