import { once } from 'node:events';
import { Agent } from 'node:https';
import { connect } from 'node:net';
import forge from 'node-forge';
import { Registry } from 'prom-client';
import { describe, expect, onTestFinished, test } from 'vitest';
import { MIB } from '../../../base/bytes.ts';
import { createAuthority } from '../../../certs/x509.ts';
import { createLogger } from '../../../telemetry/logger.ts';
import { createWebhookMetrics } from '../../../webhook/metrics.ts';
import { AdmissionServer } from '../../../webhook/transport/admission-server.ts';
import { MAX_REVIEW_BYTES } from '../../../webhook/transport/body.ts';
import { TRUSTED_LIMITS, UNTRUSTED_LIMITS } from '../../../webhook/transport/review-limiter.ts';
import { evidenceTimeMs } from '../../../webhook/transport/time-limit.ts';
import { MAX_UNTRUSTED_SOCKETS } from '../../../webhook/transport/untrusted-sockets.ts';
import { MAX_REVIEW_CONTAINERS } from '../../../webhook/transport/weight.ts';
import { loopbackCertificate, postReview } from '../../harness/admission.ts';

const certificate = await loopbackCertificate();
const CHUNKED = { headers: { 'Transfer-Encoding': 'chunked' } };

/** A server whose reviewer reports on its caller. A body that starts with `hold` waits for `release`. */
async function serve({ clientCa } = {}) {
  const [held, metrics, released] = [[], createWebhookMetrics(new Registry()), new AbortController()];
  const server = new AdmissionServer({
    reviewer: async ({ body, trusted, deadline }) => {
      if (body.toString('latin1', 0, 4) === 'hold' && held.push(deadline) && !released.signal.aborted)
        await untilRelease;
      return { response: { trusted, size: body.length } };
    },
    acceptsToken: (token) => token === 'secret',
    askForClientCertificate: clientCa !== undefined,
    evidenceTimeoutMs: 30_000,
    metrics,
    log: createLogger('silent'),
  });
  const untilRelease = once(released.signal, 'abort');
  const release = () => released.abort();
  server.present({ ...certificate, ca: clientCa });
  const port = await server.listen({ host: '127.0.0.1', port: 0 });
  onTestFinished(() => (release(), server.close()));
  const post = (path, body, options) =>
    postReview(`https://127.0.0.1:${port}${path}`, body, { ca: certificate.ca, ...options });
  const inFlight = async () => (await metrics.inFlight.get()).values[0].value;
  return { server, port, post, held, release, inFlight };
}

const times = (count, make) => Array.from({ length: count }, make);
const statuses = async (posts) => new Set((await Promise.all(posts)).map(({ status }) => status));

describe('a request that cannot be a review', () => {
  const oversized = Buffer.alloc(MAX_REVIEW_BYTES + 1);

  test.each([
    [413, 'the limit is 8 MiB', '/validate', oversized, {}],
    [413, 'the limit is 8 MiB', '/validate/secret', oversized, { ...CHUNKED, agent: false }],
    [413, 'objects and lists', '/validate', `[${'{},'.repeat(MAX_REVIEW_CONTAINERS)}`, {}],
    [415, 'must be application/json', '/validate', '{}', { headers: { 'Content-Type': 'text/yaml' } }],
    [415, 'must not be compressed', '/validate', '{}', { headers: { 'Content-Encoding': 'gzip' } }],
    [405, 'must be sent with POST', '/validate', '', { method: 'GET' }],
    [404, 'go to /validate', '/mutate', '{}', {}],
    [400, 'not a valid URL path', '/validate/%zz', '{}', {}],
  ])('gets %i: %s', async (status, reason, path, body, options) => {
    const { post } = await serve();
    expect(await post(path, body, options)).toMatchObject({ status, text: expect.stringContaining(reason) });
    expect((await post('/validate', oversized.subarray(1))).answer.size).toBe(MAX_REVIEW_BYTES);
  });
});

describe('trust', () => {
  test.each([
    ['/validate/secret?timeout=10s', true],
    ['/validate/wrong', false],
    ['/validate', false],
  ])('of a caller on %s is %s', async (path, trusted) => {
    expect((await (await serve()).post(path, '{}')).answer.trusted).toBe(trusted);
  });

  test("comes with a certificate from the client CA, and not with another CA's or a resumed session", async () => {
    const authority = () => createAuthority({ now: Date.now(), lifetimeMs: 86_400_000 });
    const [ours, theirs] = await Promise.all([authority(), authority()]);
    const { post } = await serve({ clientCa: ours.cert });
    const twice = async (identity) => {
      // With no keep-alive, the agent's second connection resumes the first one's session.
      const options = { agent: new Agent(), ...identity };
      return [await post('/validate', '{}', options), await post('/validate', '{}', options)].map(
        ({ answer }) => answer.trusted,
      );
    };
    expect(await twice(clientCertificate(ours))).toEqual([true, true]);
    expect(await twice(clientCertificate(theirs))).toEqual([false, false]);
    expect(await twice({})).toEqual([false, false]);
  });

  function clientCertificate(authority) {
    const client = forge.pki.certificateFromPem(certificate.cert);
    client.setIssuer(forge.pki.certificateFromPem(authority.cert).subject.attributes);
    client.setExtensions([{ name: 'extKeyUsage', clientAuth: true }]);
    client.sign(forge.pki.privateKeyFromPem(authority.key), forge.md.sha256.create());
    return { cert: forge.pki.certificateToPem(client), key: certificate.key };
  }
});

describe('under load', () => {
  test('large reviews wait for no other, the excess is refused at once, and a small one passes them all', async () => {
    const { post, held, release } = await serve();
    const large = 'hold'.padEnd(2 * MIB);
    const waiting = times(TRUSTED_LIMITS.largeBytes / large.length, () => post('/validate/secret', large));
    await expect.poll(() => held.length).toBe(waiting.length);

    for (const options of [{}, CHUNKED]) {
      expect(await post('/validate/secret', large, options)).toMatchObject({
        status: 429,
        headers: { 'retry-after': '1' },
      });
      expect((await post('/validate/secret', '{}', options)).status).toBe(200);
    }
    release();
    expect(await statuses(waiting)).toEqual(new Set([200]));
    expect((await post('/validate/secret', large)).status).toBe(200);
  });

  test("untrusted callers that use up their limits take nothing from the API server's", async () => {
    const { post, release, inFlight } = await serve();
    const waiting = times(UNTRUSTED_LIMITS.reviews, () => post('/validate', 'hold'));
    await expect.poll(inFlight).toBe(waiting.length);
    expect(await post('/validate', '{}')).toMatchObject({ status: 429, text: expect.stringContaining('busy') });
    expect((await post('/validate/secret', '{}')).status).toBe(200);
    release();
    expect(await statuses(waiting)).toEqual(new Set([200]));
  });

  test("idle connections push out each other, and never the API server's", async () => {
    const { port, post, held, release } = await serve();
    const review = post('/validate/secret', 'hold');
    await expect.poll(() => held.length).toBe(1);
    const idle = times(MAX_UNTRUSTED_SOCKETS + 10, () => connect(port, '127.0.0.1').on('error', () => {}));
    await expect.poll(() => idle.filter((socket) => socket.closed).length).toBe(10);
    expect((await post('/validate/secret', '{}')).status).toBe(200);
    release();
    expect((await review).status).toBe(200);
  });

  test('a review counts for what it takes once it is parsed, and gives that back', async () => {
    const { post, held, release } = await serve();
    const dense = `hold${'{},'.repeat(MAX_REVIEW_CONTAINERS)}`;
    const first = post('/validate', dense);
    await expect.poll(() => held.length).toBe(1);
    expect((await post('/validate', dense)).status).toBe(429);
    expect((await post('/validate', ' '.repeat(dense.length))).status).toBe(200);
    release();
    expect([(await first).status, (await post('/validate', dense)).status]).toEqual([200, 200]);
  });

  test('a caller that hangs up ends its review', async () => {
    const { post, held } = await serve();
    const caller = new AbortController();
    post('/validate/secret', 'hold', { signal: caller.signal }).catch(() => {});
    await expect.poll(() => held.length).toBe(1);
    caller.abort();
    await expect.poll(() => held[0].reason?.message).toBe('the caller hung up');
  });
});

test('closing finishes the review in flight, and does not wait for a silent connection', async () => {
  const { server, port, post, held, release } = await serve();
  const review = post('/validate/secret', 'hold');
  const silent = connect(port, '127.0.0.1').on('error', () => {});
  await expect.poll(() => held.length).toBe(1);
  const closed = server.close();
  await expect(post('/validate', '{}')).rejects.toThrow('ECONNREFUSED');
  release();
  expect(await review).toMatchObject({ status: 200, headers: { connection: 'close' } });
  await closed;
  await expect.poll(() => silent.closed).toBe(true);
});

test.each([
  ['25s', 23_000],
  ['2s', 1000],
  ['1s', 500],
  ['9999s', 28_000],
  [undefined, 8000],
  ['soon', 8000],
])("evidence ends before the API server's timeout of %s", (timeout, ms) => {
  expect(evidenceTimeMs(timeout)).toBe(ms);
});
