// What the real registry and cosign will not do on demand: the referrers API, forgeries, and a tag that moves mid-pass.
import { generateKeyPairSync, sign } from 'node:crypto';
import { expect, test } from 'vitest';
import { sha256 } from '../../../base/sha256.ts';
import { chunksOf } from '../../../sources/files/receive.ts';
import { MAX_SIGNATURES } from '../../../sources/limits.ts';
import { downloadContent } from '../../../sources/repositories/artifact.ts';
import { findArtifact } from '../../../sources/repositories/pull.ts';
import { parsePublicKeys } from '../../../sources/signatures/keys.ts';
import { failureOf } from '../stand-ins/content.ts';
import { respond, serveFiles, status } from '../stand-ins/server.ts';

const API = '/v2/widgets';
const pairOf = (type, options?) => {
  const { publicKey, privateKey } = generateKeyPairSync(type, options);
  return { privateKey, pem: publicKey.export({ type: 'spki', format: 'pem' }) };
};
const [OURS, THEIRS] = [0, 1].map(() => pairOf('ec', { namedCurve: 'P-256' }));
const keysIn = (content) => parsePublicKeys(Buffer.from(content), 'a.pub');
const signed = (text, { privateKey }) => sign(null, Buffer.from(text), privateKey).toString('base64');

async function registry(trusted = OURS) {
  const files = {};
  const { host } = await serveFiles(files);
  const put = (kind, content) => {
    const text = typeof content === 'string' ? content : JSON.stringify(content);
    files[`${API}/${kind}/sha256:${sha256(text)}`] = text;
    return `sha256:${sha256(text)}`;
  };
  function push(content) {
    const manifest = { layers: [{ digest: put('blobs', content) }] };
    files[`${API}/manifests/1.0.0`] = manifest;
    return put('manifests', manifest);
  }
  const digest = push('signed content');
  const tag = `${API}/manifests/${digest.replace(':', '-')}`;

  function simple({ by = OURS, of = digest, type = 'cosign container image signature' } = {}) {
    const payload = JSON.stringify({ critical: { type, image: { 'docker-manifest-digest': of } } });
    const annotations = { 'dev.cosignproject.cosign/signature': signed(payload, by) };
    return {
      mediaType: 'application/vnd.dev.cosign.simplesigning.v1+json',
      digest: put('blobs', payload),
      annotations,
    };
  }
  function bundle({
    by = OURS,
    of = digest,
    predicateType = 'https://sigstore.dev/cosign/sign/v1',
    forge = false,
  } = {}) {
    const statementOf = (subject) =>
      JSON.stringify({ predicateType, subject: [{ digest: { sha256: subject.slice(7) } }] });
    const [payloadType, statement] = ['application/vnd.in-toto+json', statementOf(of)];
    const sig = signed(`DSSEv1 ${payloadType.length} ${payloadType} ${statement.length} ${statement}`, by);
    const dsseEnvelope = { payloadType, payload: btoa(forge ? statementOf(digest) : statement), signatures: [{ sig }] };
    const mediaType = 'application/vnd.dev.sigstore.bundle.v0.3+json';
    const layers = [{ mediaType, digest: put('blobs', { dsseEnvelope }) }];
    return { artifactType: mediaType, digest: put('manifests', { layers }) };
  }
  const keys = { label: 'a.pub', keys: keysIn(trusted.pem) };
  return {
    files,
    push,
    simple,
    bundle,
    referrers: `${API}/referrers/${digest}`,
    tagged: (...layers) => (files[`${tag}.sig`] = { layers }),
    listed: (...manifests) => (files[tag] = { manifests }),
    open: () => findArtifact(`oci://${host}/widgets:1.0.0`, { network: {}, configFiles: [], keys }),
  };
}

const [{ fingerprint }] = keysIn(OURS.pem);
const OTHER = `sha256:${'0'.repeat(64)}`;

test('a signature is found on a later page of the referrers API, past what is not ours', async () => {
  const it = await registry();
  const first = [
    it.bundle({ by: THEIRS }),
    { artifactType: 'application/spdx+json', digest: OTHER },
    { digest: OTHER },
  ];
  const second = [it.bundle()];
  it.files[it.referrers] = (request, response) =>
    request.query.has('last')
      ? respond(request, response, { manifests: second })
      : respond(request, response, { manifests: first }, { link: '<?last=1>; rel="next"' });
  it.tagged(it.simple({ by: THEIRS }));
  expect((await it.open()).signer).toBe(fingerprint);
});

test.each([
  ['plain Ed25519', pairOf('ed25519')],
  ['P-384 over SHA-256', pairOf('ec', { namedCurve: 'P-384' })],
])('%s, as earlier versions of cosign signed, is verified', async (_name, pair) => {
  const it = await registry(pair);
  it.tagged(it.simple(), it.simple({ by: pair }));
  expect((await it.open()).signer).toBe(keysIn(pair.pem)[0].fingerprint);
});

test('what is pulled is what was verified, though the tag moves in between', async () => {
  const it = await registry();
  it.tagged(it.simple());
  const artifact = await it.open();
  it.push('other content');
  expect(String([...chunksOf((await downloadContent(artifact, undefined)).file)])).toBe('signed content');

  it.files[`${API}/blobs/${artifact.layers[0].digest}`] = 'other content';
  expect(await failureOf(downloadContent(artifact, undefined))).toMatchObject({ reason: 'DigestMismatch' });
});

const [MISSING, INVALID] = ['SignatureMissing', 'SignatureInvalid'];

test.each([
  ['nothing', () => {}, MISSING, 'is not signed'],
  ['a signature copied from another artifact', (it) => it.tagged(it.simple({ of: OTHER })), INVALID, 'another digest'],
  ['a bundle copied from another artifact', (it) => it.listed(it.bundle({ of: OTHER })), INVALID, 'another digest'],
  [
    'a copied bundle with its subject edited',
    (it) => it.listed(it.bundle({ of: OTHER, forge: true })),
    INVALID,
    'none by a key',
  ],
  ['an empty signature', (it) => it.tagged({ ...it.simple(), annotations: {} }), INVALID, 'none by a key of a.pub'],
  [
    'an attestation',
    (it) => it.listed(it.bundle({ predicateType: 'https://slsa.dev/provenance/v1' })),
    MISSING,
    'not signed',
  ],
  ['a signed payload of another type', (it) => it.tagged(it.simple({ type: 'other' })), MISSING, 'not signed'],
  ['a registry that fails', (it) => (it.files[it.referrers] = status(500)), 'CRDFetchFailed', 'answered 500'],
  [
    'endless signatures',
    (it) => it.tagged(...Array(MAX_SIGNATURES + 1).fill(it.simple({ by: THEIRS }))),
    INVALID,
    'too many',
  ],
])('%s does not pass', async (_name, arrange, reason, cause) => {
  const it = await registry();
  arrange(it);
  expect(await failureOf(it.open())).toMatchObject({ reason, message: expect.stringContaining(cause) });
});

test.each([
  ['with a BOM and CRLF', `\uFEFF${OURS.pem.replaceAll('\n', '\r\n')}`],
  ['in UTF-16', Buffer.from(`\uFEFF${OURS.pem}`, 'utf16le')],
  ['indented under a comment', `# Release key\n${OURS.pem.replace(/^/gm, '  ')}`],
  ['after another', THEIRS.pem + OURS.pem.trim()],
])('a key that is saved %s is the same key', (_name, content) => {
  expect(keysIn(content).at(-1).fingerprint).toBe(fingerprint);
});

test.each([
  ['is a private key', OURS.privateKey.export({ type: 'pkcs8', format: 'pem' })],
  ['holds no public key', Buffer.from([0x30, 0, 0x59])],
  ['holds a damaged public key', OURS.pem.replace(/\n.{8}/, '\n')],
  ['is no ECDSA, RSA or Ed25519 key', pairOf('x25519').pem],
])('a file that %s is refused', (cause, content) => {
  expect(() => keysIn(content)).toThrow(`a.pub ${cause}`);
});
