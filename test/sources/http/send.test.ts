import { connect } from 'node:net';
import { gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test } from 'vitest';
import { MIB } from '../../../base/bytes.ts';
import { rateLimitEnd } from '../../../sources/http/explain-failure.ts';
import { proxySettings } from '../../../base/proxy-settings.ts';
import { readBytes } from '../../../sources/http/read-body.ts';
import { download, send } from '../../../sources/http/send.ts';
import { MAX_DOWNLOAD_BYTES, MAX_REDIRECTS, MAX_RELEASE_BYTES } from '../../../sources/limits.ts';
import { freePort } from '../../control-plane/ports.ts';
import { scratchFolder } from '../../control-plane/processes.ts';
import { crdGuard } from '../../control-plane/product.ts';
import { widgetCrd } from '../../harness/widgets.ts';
import { saveIn } from '../../kube/connection/both-clients.ts';
import { IPV6_BLIND_NODE, serveSockets } from '../../kube/connection/stand-ins.ts';
import { companyChain, selfSigned } from '../stand-ins/certificates.ts';
import { failureOf } from '../stand-ins/content.ts';
import { authorizations, basic, endless, redirectTo, serve, serveFiles, status } from '../stand-ins/server.ts';

const identity = selfSigned('tests');

const get = async (url, { access, network = {}, signal, ...request } = {}) =>
  String(await send({ network, access, signal }, { url: new URL(url), ...request }, readBytes));

describe('credentials', () => {
  test('follow a redirect within their origin, and no further', async () => {
    const files = { '/a': redirectTo('/b'), '/back': 'content' };
    const home = await serveFiles(files);
    const other = await serveFiles({ '/c': redirectTo(`${home.url}/back`) });
    files['/b'] = redirectTo(`${other.url}/c`);

    expect(await get(`${home.url}/a`, { access: { origin: home.url, authorization: 'Bearer t' } })).toBe('content');
    expect(home.requests.map(({ headers }) => headers.authorization)).toEqual(['Bearer t', 'Bearer t', undefined]);
    expect(authorizations(other)).toEqual([]);
  });

  test('include the client certificate, which another origin never sees though the CA is trusted there', async () => {
    const tls = { ...identity, ca: identity.cert, requestCert: true, rejectUnauthorized: false };
    const other = await serveFiles({ '/b': 'content' }, { tls });
    const home = await serveFiles({ '/a': redirectTo(`${other.url}/b`) }, { tls });

    expect(await get(`${home.url}/a`, { access: { origin: home.url, ca: identity.cert, ...identity } })).toBe(
      'content',
    );
    expect([home, other].map(({ requests }) => requests[0].clientName)).toEqual(['tests', undefined]);
  });

  test('in an address are sent, and shown in no message', async () => {
    const home = await serve((request, response) => response.writeHead(403).end(request.headers.authorization));
    const { message } = await failureOf(download(`http://me:s%40cret@${home.host}/a?token=hidden`, {}));

    expect(authorizations(home)).toEqual([basic('me', 's@cret')]);
    expect(home.requests[0].query.get('token')).toBe('hidden');
    expect(message).toBe(`${home.url}/a answered 403 Forbidden: the credentials were refused`);
  });
});

describe('a failed download names its cause:', () => {
  const gzipped = { 'content-encoding': 'gzip' };
  const cutShort = (_request, response) => response.writeHead(200).write('a', () => response.destroy());

  test.each([
    ['404', status(404), /answered 404 Not Found: check the address/],
    ['500', status(500), /answered 500 Internal Server Error$/],
    ['an endless body', endless(Buffer.alloc(65_536)), /too large: the size limit is 1 MiB/],
    [
      'a declared size',
      (_, response) => response.writeHead(200, { 'content-length': 2 * MIB }).write('a'),
      /too large/,
    ],
    ['a gzip bomb', status(200, gzipped, gzipSync(Buffer.alloc(2 * MIB))), /too large/],
    ['corrupt gzip', status(200, gzipped, 'not gzip'), /gzip encoding is corrupt/],
    ['a cut connection', cutShort, /cannot download .*closed/],
    ['a redirect loop', redirectTo('/a'), new RegExp(`redirects more than ${MAX_REDIRECTS} times`)],
    ['a redirect to a file', redirectTo('file:///crds.yaml'), /not an HTTP address/],
  ])('%s', async (_name, handle, cause) => {
    const { url } = await serve(handle);
    const failure = await failureOf(get(`${url}/a`, { maxBytes: MIB }));
    expect(failure).toMatchObject({ reason: 'CRDFetchFailed', message: expect.stringMatching(cause) });
    // Only a refusal for size would be the same the next time.
    expect(failure.stalled).toBe(failure.message.includes('too large'));
  });

  test.each([
    ['no answer', () => {}],
    ['a body that stops', (_request, response) => response.write('a')],
  ])('%s', async (_name, handle) => {
    const { url } = await serve(handle);
    await expect(get(url, { network: { timeoutMs: 100 } })).rejects.toThrow('timed out: not finished within');
  });

  test('the default size limit', async () => {
    const { url } = await serve(endless(Buffer.alloc(MIB)));
    await expect(get(url)).rejects.toThrow(`the size limit is ${MAX_DOWNLOAD_BYTES / MIB} MiB`);
    await expect(download(url, {})).rejects.toThrow(`the size limit is ${MAX_RELEASE_BYTES / MIB} MiB`);
  });

  test('a closed port', async () => {
    await expect(get(`http://127.0.0.1:${await freePort()}/`)).rejects.toThrow('ECONNREFUSED');
  });

  test('an unknown CA', async () => {
    const { url } = await serve(status(200), identity);
    await expect(get(url)).rejects.toMatchObject({
      problem: 'untrusted-certificate',
      message: expect.stringMatching(/certificate is not trusted \([^;]*\)$/),
    });
  });

  test('a server without TLS', async () => {
    const { host } = await serve(status(200));
    await expect(get(`https://${host}`)).rejects.toThrow('does not speak TLS');
  });
});

test("an abort ends a download with the signal's own reason, and closes its connection", async () => {
  const [controller, reason] = [new AbortController(), new Error('shutting down')];
  let closed = false;
  const { url } = await serve((_request, response) => {
    response.on('close', () => (closed = true));
    controller.abort(reason);
  });
  await expect(get(url, { signal: controller.signal })).rejects.toBe(reason);
  await expect.poll(() => closed).toBe(true);
});

test('gzip encoding is undone, except on an archive', async () => {
  const packed = gzipSync('content');
  const { url } = await serve(status(200, { 'content-encoding': 'gzip' }, packed));
  expect(String(await download(`${url}/crds.yaml`, {}))).toBe('content');
  expect(await download(`${url}/chart.tgz`, {})).toEqual(packed);
});

test('the allowed hosts apply to where a redirect leads', async () => {
  const other = await serve(status(200));
  const home = await serve(redirectTo(other.url));
  await expect(get(home.url, { network: { allowedHosts: [home.host] } })).rejects.toThrow(
    `${other.host} is not allowed`,
  );
  expect(other.requests).toEqual([]);
});

describe('a proxy', () => {
  test('tunnels HTTPS with its own credentials, except to hosts in NO_PROXY', async () => {
    const home = await serveFiles({ '/': 'content' }, { tls: identity });
    const proxy = await serve(status(405));
    const tunnels = [];
    proxy.server.on('connect', ({ url, headers }, socket) => {
      tunnels.push([url, headers['proxy-authorization'], headers.authorization]);
      const onward = connect(home.port, '127.0.0.1', () => socket.write('HTTP/1.1 200 OK\r\n\r\n'));
      for (const end of [socket, onward]) end.on('error', () => {});
      socket.pipe(onward).pipe(socket);
    });
    const access = { origin: home.url, ca: identity.cert, authorization: 'Bearer t' };

    for (const NO_PROXY of ['', '127.0.0.1']) {
      const network = { proxy: proxySettings({ HTTPS_PROXY: `http://me:pass@${proxy.host}`, NO_PROXY }) };
      expect(await get(home.url, { access, network })).toBe('content');
    }
    expect(tunnels).toEqual([[home.host, basic('me', 'pass'), undefined]]);
  });

  test('is asked for plain HTTP by the whole address', async () => {
    const home = await serve(status(500));
    const proxy = await serve((_request, response, incoming) => response.end(incoming.url));
    const network = { proxy: proxySettings({ HTTP_PROXY: proxy.url }) };
    expect(await get(`${home.url}/a?b`, { network })).toBe(`${home.url}/a?b`);
  });
});

describe("a company's CA", () => {
  const chain = companyChain(['127.0.0.1', '::1']);

  test.each(['root', 'intermediate'])('is trusted by its %s certificate', async (anchor) => {
    const { url } = await serveFiles({ '/': 'content' }, { tls: chain.server });
    expect(await get(url, { access: { origin: url, ca: chain[anchor] } })).toBe('content');
    await expect(get(url, { access: { origin: url, ca: identity.cert } })).rejects.toThrow('is not trusted');
  });

  test("from the environment stays trusted beside a Secret's", async () => {
    const storage = await serveFiles({ '/': 'content' }, { tls: chain.server });
    const { url } = await serve(redirectTo(storage.url), identity);
    const network = { extraCa: chain.intermediate };
    expect(await get(url, { access: { origin: url, ca: identity.cert }, network })).toBe('content');
  });

  test.each(['root', 'intermediate'])(
    'is given to the command by its %s certificate, for an IPv6 address on a Node whose own check matches none',
    async (anchor) => {
      const scratch = scratchFolder();
      onTestFinished(scratch.remove);
      const { server } = await serveFiles({ '/crd.json': widgetCrd({ size: { type: 'integer' } }) });
      const port = await serveSockets((socket) => server.emit('connection', socket), {
        host: '::1',
        tls: chain.server,
      });
      const env = {
        NODE_EXTRA_CA_CERTS: saveIn(scratch.path, chain[anchor]),
        NODE_OPTIONS: `--require ${saveIn(scratch.path, IPV6_BLIND_NODE)}`,
      };
      expect(await crdGuard(['lint', `https://[::1]:${port}/crd.json`], { env })).toMatchObject({
        code: 0,
        stderr: '',
      });
    },
  );
});

describe('a rate limit', () => {
  const now = Date.parse('2030-01-01T00:00:00Z');
  const epoch = (seconds) => String(now / 1000 + seconds);

  test.each([
    [{ 'retry-after': '30' }, 30],
    [{ 'retry-after': 'Tue, 01 Jan 2030 00:00:45 GMT' }, 45],
    [{ 'x-ratelimit-remaining': '0', 'x-ratelimit-reset': epoch(600) }, 600],
    [{ 'x-ratelimit-remaining': '9', 'x-ratelimit-reset': epoch(600) }, 60],
    [{ 'retry-after': '5', 'x-ratelimit-remaining': '0', 'x-ratelimit-reset': epoch(600) }, 5],
    [{ 'ratelimit-reset': epoch(20) }, 20],
    [{ 'ratelimit-reset': '20' }, 20],
    [{ 'ratelimit-reset': epoch(120), date: 'Tue, 01 Jan 2030 00:01:00 GMT' }, 60],
    [{ 'ratelimit-reset': epoch(-5) }, 1],
    [{ 'retry-after': '999999999' }, 3600],
    [{ 'retry-after': 'soon' }, 60],
  ])('with %j lasts %i s', (headers, seconds) => {
    expect(rateLimitEnd((name) => headers[name], now) - now).toBe(seconds * 1000);
  });

  test.each([
    [429, {}, '', true],
    [403, { 'x-ratelimit-remaining': '0' }, '', true],
    [403, {}, '{"message":"You have exceeded a secondary rate limit"}', true],
    [403, { 'x-ratelimit-remaining': '12' }, '{"message":"Resource not accessible"}', false],
  ])('is told from %i %j %s: %s', async (code, headers, body, limited) => {
    const { url } = await serve(status(code, headers, body));
    const { retryAt, message } = await failureOf(get(url));
    expect([retryAt !== undefined, message.includes('rate limited until')]).toEqual([limited, limited]);
  });
});
