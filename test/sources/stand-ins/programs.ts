// The real programs that the tests of sources run: helm and an OCI registry.
import { randomUUID, sign, X509Certificate } from 'node:crypto';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { dump } from 'js-yaml';
import { afterAll, onTestFinished, vi } from 'vitest';
import { findOnPath, helmAvailable, helmBinary } from '../../control-plane/binaries.ts';
import { freePort } from '../../control-plane/ports.ts';
import { mustRun, scratchFolder, start } from '../../control-plane/processes.ts';
import { waitFor } from '../../control-plane/wait.ts';
import { available } from '../../harness/available.ts';
import { basic, respond, serve } from './server.ts';

export const LOGIN = { username: 'reader', password: 'registry-pa55word' };
/** The bcrypt hash of that password. */
const HTPASSWD = 'reader:$2y$04$abcdefghijklmnopqrstuuhkTaGFcjNke7CGQMjcFl4Edf4vWW5Z.\n';

export const hasHelm = () => available(helmAvailable(), 'helm');
export const hasRegistry = () => available(findOnPath('docker-registry'), 'docker-registry');

export function writeFiles(folder, files) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
  return folder;
}

/** Puts helm on the PATH, with homes of its own, for one test file. Await it at the top level. */
export async function useHelm() {
  const scratch = scratchFolder();
  afterAll(() => scratch.remove());
  if (helmAvailable()) vi.stubEnv('PATH', dirname(await helmBinary()) + delimiter + process.env.PATH);
  for (const home of ['HELM_CONFIG_HOME', 'HELM_CACHE_HOME', 'HELM_DATA_HOME', 'DOCKER_CONFIG']) {
    vi.stubEnv(home, join(scratch.path, home));
  }
  const run = (...args) => mustRun('helm', args);
  const folder = (files = {}) => writeFiles(join(scratch.path, randomUUID()), files);

  async function packaged(files, destination = folder()) {
    const file = (await run('package', folder(files), '--destination', destination)).trim().split(': ').at(-1);
    return { file, bytes: readFileSync(file) };
  }

  async function push(files, registry) {
    const { file } = await packaged(files);
    const login = ['--username', LOGIN.username, '--password', LOGIN.password];
    await run('push', file, `oci://${registry.host}/charts`, ...login, ...registry.helmFlags);
  }

  return { run, folder, packaged, push };
}

/** Grants what is asked to `LOGIN`, as the signed token that the registry checks. */
function serveTokens(identity) {
  const encode = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
  return serve((request, response, incoming) => {
    if (incoming.method !== 'GET') return response.writeHead(404).end();
    if (request.headers.authorization !== basic(LOGIN.username, LOGIN.password)) return response.writeHead(401).end();
    const access = request.query.getAll('scope').map((scope) => {
      const [type, name, actions] = scope.split(':');
      return { type, name, actions: actions.split(',') };
    });
    const header = { alg: 'RS256', typ: 'JWT', x5c: [new X509Certificate(identity.cert).raw.toString('base64')] };
    const claims = {
      iss: 'tests',
      aud: request.query.get('service'),
      exp: Math.round(Date.now() / 1000) + 600,
      access,
    };
    const signed = `${encode(header)}.${encode(claims)}`;
    const signature = sign('sha256', Buffer.from(signed), identity.key).toString('base64url');
    return respond(request, response, { token: `${signed}.${signature}` });
  }, identity);
}

/**
 * A registry for the length of one test, which only `LOGIN` may use. With an `identity` it speaks TLS and has a token
 * service on another port; without, it speaks plain HTTP and takes the password itself.
 */
export async function startRegistry(identity?) {
  const scratch = scratchFolder();
  const file = (name) => join(scratch.path, name);
  const host = `127.0.0.1:${await freePort()}`;
  const tokens = identity && (await serveTokens(identity));
  const auth = tokens
    ? { token: { realm: `${tokens.url}/token`, service: 'registry', issuer: 'tests', rootcertbundle: file('cert') } }
    : { htpasswd: { realm: 'tests', path: file('htpasswd') } };
  const http = { addr: host, ...(identity && { tls: { certificate: file('cert'), key: file('key') } }) };
  const config = { version: 0.1, storage: { filesystem: { rootdirectory: file('data') } }, http, auth };
  writeFiles(scratch.path, { 'config.yml': dump(config), htpasswd: HTPASSWD, ...identity });

  const registry = start('docker-registry', ['serve', file('config.yml')]);
  onTestFinished(async () => {
    await registry.stop();
    scratch.remove();
  });
  await waitFor('the registry', () => registry.output().includes('listening on'), { processes: [registry] });
  return { host, tokens, helmFlags: identity ? ['--ca-file', file('cert')] : ['--plain-http'] };
}
