import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { KubeClient } from '../../../kube/client.ts';
import { connectionFromUntrusted, connectionInCluster } from '../../../kube/connection/kubeconfig.ts';
import { Transport } from '../../../kube/connection/transport.ts';
import { freePort } from '../../control-plane/ports.ts';
import { start } from '../../control-plane/processes.ts';
import { waitFor } from '../../control-plane/wait.ts';
import { useCluster } from '../../harness/cluster.ts';
import { clientFor } from '../../harness/workbench.ts';
import { companyChain, selfSigned } from '../../sources/stand-ins/certificates.ts';
import { basic } from '../../sources/stand-ins/server.ts';
import { bothClients, createUser, kubeconfigText, saveIn, twice } from './both-clients.ts';
import { IPV6_BLIND_NODE, serveSockets, startFront, startHttpProxy, startSocksProxy } from './stand-ins.ts';

const plane = await useCluster();
const { kubeconfig, expectBothAs, expectBothFail } = bothClients(plane);
const ann = await createUser(plane, 'ann');
const login = { token: ann.token };
const chain = companyChain(['api.test', '127.0.0.1', '::1']);
const trusting = (ca) => ({ 'certificate-authority-data': ca && btoa(ca) });
const at = (server, cluster?) => kubeconfig(login, { server, ...trusting(chain.root), ...cluster });
const tlsFront = (host?) => startFront(plane, { tls: chain.server, host });

describe('trust', () => {
  test.each(['intermediate', 'leaf'])('may end at the %s certificate', async (anchor) => {
    await expectBothAs(ann.name, at(`https://127.0.0.1:${await tlsFront()}`, trusting(chain[anchor])));
  });

  test.each(['root', 'intermediate'])(
    "comes from the environment's %s CA where the kubeconfig has none",
    async (anchor) => {
      const file = saveIn(plane.folder, chain[anchor]);
      const config = at(`https://127.0.0.1:${await tlsFront()}`, trusting(undefined));
      await expectBothAs(ann.name, config, { NODE_EXTRA_CA_CERTS: file, SSL_CERT_FILE: file });
    },
  );

  test("is the kubeconfig's CA alone where it has one", async () => {
    const file = saveIn(plane.folder, chain.root);
    const config = at(`https://127.0.0.1:${await tlsFront()}`, trusting(selfSigned('other').cert));
    const env = { NODE_EXTRA_CA_CERTS: file, SSL_CERT_FILE: file };
    await expectBothFail(config, [/its TLS certificate is not trusted/, /unknown authority/], env);
  });

  test('is not needed with insecure-skip-tls-verify', async () => {
    await expectBothAs(ann.name, at(plane.url, { ...trusting(undefined), 'insecure-skip-tls-verify': true }));
  });

  test('checks the tls-server-name in place of the host, be it a name or an address', async () => {
    const server = `https://127.0.0.2:${await tlsFront('127.0.0.2')}`;
    await expectBothFail(at(server), [/127\.0\.0\.2 is not in the cert/, /not 127\.0\.0\.2/]);
    for (const name of ['api.test', '::1']) await expectBothAs(ann.name, at(server, { 'tls-server-name': name }));
    await expectBothFail(at(server, { 'tls-server-name': '::2' }), [/does not match/, /not ::2/]);
  });
});

describe('an IPv6 address', () => {
  test('is reached, also on a Node whose own check matches none', async () => {
    const config = at(`https://[::1]:${await tlsFront('::1')}`);
    await expectBothAs(ann.name, config);
    await expectBothAs(ann.name, config, { NODE_OPTIONS: `--require ${saveIn(plane.folder, IPV6_BLIND_NODE)}` });
  });

  test('is asked of a proxy in brackets', async () => {
    const port = await tlsFront();
    const proxy = await startHttpProxy(port);
    await expectBothAs(ann.name, at(`https://[::1]:${port}`, { 'proxy-url': proxy.url }));
    expect(proxy.asked).toEqual(twice({ target: `[::1]:${port}` }));
  });

  test('is reached from a pod, which uses no proxy', async () => {
    const folder = join(plane.folder, 'pod');
    mkdirSync(folder);
    const files = { token: ann.token, 'ca.crt': chain.intermediate, namespace: 'home\n' };
    for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
    const service = { KUBERNETES_SERVICE_HOST: '::1', KUBERNETES_SERVICE_PORT: String(await tlsFront('::1')) };
    const client = new KubeClient(new Transport(connectionInCluster(service, folder)));
    onTestFinished(() => client.close());
    expect(client.namespace).toBe('home');
    await expect(client.get('/api/v1/nodes')).rejects.toThrow(`User "${ann.name}"`);

    const named = { ...service, KUBERNETES_SERVICE_HOST: 'api.test', HTTPS_PROXY: 'http://proxy.test' };
    expect(connectionInCluster(named, folder).route.proxy).toBeUndefined();
  });
});

describe('an http:// server', () => {
  test('is sent no credentials, and no plugin runs for it', async () => {
    const server = `http://127.0.0.1:${await startFront(plane)}`;
    const exec = { apiVersion: 'client.authentication.k8s.io/v1beta1', command: join(plane.folder, 'absent') };
    await expectBothAs('system:anonymous', at(server, { 'insecure-skip-tls-verify': true }));
    await expectBothAs('system:anonymous', kubeconfig({ exec }, { server }));
  });

  test('may be kubectl proxy, under a path, and is still asked to impersonate', async () => {
    const port = await freePort();
    const flags = [`--port=${port}`, '--api-prefix=/edge/', `--kubeconfig=${plane.kubeconfig}`];
    const proxy = start(join(plane.binaries, 'kubectl'), ['proxy', ...flags]);
    onTestFinished(() => proxy.stop());
    await waitFor('kubectl proxy', () => proxy.output().includes('Starting to serve'), { processes: [proxy] });
    const config = kubeconfig({ as: 'bob' }, { server: `http://127.0.0.1:${port}/edge/` });
    const args = ['--kubeconfig', config, 'auth', 'whoami'];
    expect((await plane.kubectl(args)).stdout).toMatch(/Username +bob/);
    const client = clientFor(config);
    onTestFinished(() => client.close());
    await expect(client.get('/api/v1/nodes')).rejects.toThrow('User "bob"');
  });

  test('is asked of HTTP_PROXY by its whole address', async () => {
    const proxy = await startHttpProxy(await startFront(plane));
    await expectBothAs('system:anonymous', at('http://api.test:8080'), { HTTP_PROXY: `me:pass@${proxy.host}` });
    const target = expect.stringMatching(/^http:\/\/api\.test:8080\/apis\//);
    expect(proxy.asked).toEqual(twice({ target, login: basic('me', 'pass') }));
  });
});

describe('a proxy', () => {
  test('in HTTPS_PROXY opens a tunnel, for its own login', async () => {
    const proxy = await startHttpProxy(await tlsFront());
    await expectBothAs(ann.name, at('https://api.test'), { HTTPS_PROXY: `http://me:p%40ss@${proxy.host}` });
    expect(proxy.asked).toEqual(twice({ target: 'api.test:443', login: basic('me', 'p@ss') }));
  });

  test("may speak TLS, with a certificate from the cluster's CA", async () => {
    const proxy = await startHttpProxy(await tlsFront(), { tls: chain.server });
    await expectBothAs(ann.name, at('https://api.test'), { https_proxy: proxy.url });
  });

  test('may speak SOCKS5, and then resolves the name', async () => {
    const proxy = await startSocksProxy(await tlsFront());
    await expectBothAs(ann.name, at('https://api.test:6443', { 'proxy-url': `socks5://me:pass@${proxy.host}` }));
    expect(proxy.asked).toEqual(twice({ target: 'api.test:6443', login: 'me:pass' }));
  });

  test('in the environment is never used for loopback', async () => {
    const proxy = await startHttpProxy(0, { refusal: '403 Forbidden' });
    await expectBothAs(ann.name, kubeconfig(login), { HTTPS_PROXY: proxy.url });
    expect(proxy.asked).toEqual([]);
  });

  test('in proxy-url comes before the environment, NO_PROXY and loopback', async () => {
    const port = await tlsFront();
    const [own, other] = [await startHttpProxy(port), await startHttpProxy(port)];
    const env = { HTTPS_PROXY: other.url, NO_PROXY: '*' };
    await expectBothAs(ann.name, at(`https://127.0.0.1:${port}`, { 'proxy-url': own.url }), env);
    expect([own.asked.length, other.asked.length]).toEqual([2, 0]);
  });

  // No resolver asks about a name with so long a label. So a client that skips the proxy fails, and sends nothing.
  const host = `${'a'.repeat(64)}.corp.test`;
  test.each([
    ['other.test, CORP.test', false],
    ['*.corp.test:6443', false],
    ['corp.test:443,orp.test,.HOST,*orp.test', true],
  ])('with NO_PROXY=%s is used: %s', async (entries, used) => {
    const proxy = await startHttpProxy(await tlsFront());
    const config = at(`https://${host}:6443`, { 'tls-server-name': 'api.test' });
    const env = { HTTPS_PROXY: proxy.url, NO_PROXY: entries.replace('HOST', host) };
    if (used) await expectBothAs(ann.name, config, env);
    else await expectBothFail(config, [/getaddrinfo/, /no such host/], env);
    expect(proxy.asked).toHaveLength(used ? 2 : 0);
  });

  test('that refuses is named, without its password, and does not pass for the API server', async () => {
    const proxy = await startHttpProxy(0, { refusal: '404 Not Found' });
    const causes = [`the proxy ${proxy.url} failed: it answered 404 Not Found`, /Unable to connect.*Not Found/];
    const env = { HTTPS_PROXY: `http://me:hunter2@${proxy.host}` };
    expect(await expectBothFail(at('https://api.test'), causes, env)).not.toContain('hunter2');
  });

  test("in someone else's kubeconfig is resolved under the caller's policy", async () => {
    const proxy = await startHttpProxy(await tlsFront());
    const refuse = (name, _options, done) => done(new Error(`${name} is refused`));
    for (const scheme of ['http', 'socks5']) {
      const cluster = { server: plane.url, 'proxy-url': `${scheme}://localhost:${new URL(proxy.url).port}` };
      const connection = connectionFromUntrusted(kubeconfigText(cluster, login), 'Secret');
      await expect(new KubeClient(new Transport(connection, refuse)).get('/version')).rejects.toThrow(
        'localhost is refused',
      );
    }
    expect(proxy.asked).toEqual([]);
  });
});

test.each([
  ['a handshake', (address) => ({ server: `https://${address}` })],
  ['an HTTP proxy', (address) => ({ 'proxy-url': `http://${address}` })],
  ['a SOCKS proxy', (address) => ({ 'proxy-url': `socks5://${address}` })],
])('a call that is stalled by %s ends when it is aborted, and closes its socket', async (_what, clusterAt) => {
  const abort = new AbortController();
  let closed = false;
  const port = await serveSockets((socket) => {
    socket.on('close', () => (closed = true));
    socket.on('data', () => abort.abort(new Error('given up')));
  });
  const client = clientFor(kubeconfig(login, clusterAt(`127.0.0.1:${port}`)));
  await expect(client.get('/version', { signal: abort.signal })).rejects.toThrow('given up');
  await expect.poll(() => closed).toBe(true);
});

test('calls share one connection, also through a proxy', async () => {
  const proxy = await startHttpProxy(await tlsFront());
  const client = clientFor(at('https://api.test', { 'proxy-url': proxy.url }));
  onTestFinished(() => client.close());
  for (let call = 0; call < 3; call++) await client.get('/version');
  expect(proxy.asked).toHaveLength(1);
});
