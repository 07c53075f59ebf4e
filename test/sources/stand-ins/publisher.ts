// The real flux and cosign, as a project that publishes signed artifacts runs them.
import { generateKeyPairSync, randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { cosignAvailable, cosignBinary, fluxAvailable, fluxBinary } from '../../control-plane/long-test-binaries.ts';
import { mustRun, scratchFolder } from '../../control-plane/processes.ts';
import { available, availableInFullRun } from '../../harness/available.ts';
import { hasRegistry, LOGIN, startRegistry, writeFiles } from './programs.ts';
import { serve, status } from './server.ts';

/** The programs' paths, or nothing if one cannot be had. Await it at the top level, since it may install them. */
export async function publishingPrograms() {
  if (!(hasRegistry() && available(cosignAvailable(), 'cosign') && availableInFullRun(fluxAvailable(), 'flux'))) {
    return undefined;
  }
  return { flux: await fluxBinary(), cosign: { 2: await cosignBinary(2), 3: await cosignBinary(3) } };
}

/** With these, cosign asks for no transparency log and no signing config. */
const OFFLINE = { 2: ['--tlog-upload=false'], 3: ['--tlog-upload=false', '--use-signing-config=false'] };

/** A private registry for the length of one test, and the ways to publish to it. */
export async function startPublisher(programs) {
  const [registry, scratch] = [await startRegistry(), scratchFolder()];
  // Go sends all but loopback requests to the proxy, so any other contact ends here and fails the test.
  const fence = await serve(status(403));
  fence.server.on('connect', (request, socket) => fence.requests.push(request.url) && socket.destroy());
  onTestFinished(() => {
    scratch.remove();
    expect(fence.requests).toEqual([]);
  });
  const folder = (files) => writeFiles(join(scratch.path, randomUUID()), files);
  const home = folder({ 'config.json': '{}' });
  const env = { HOME: home, DOCKER_CONFIG: home, COSIGN_PASSWORD: '', HTTPS_PROXY: fence.url, HTTP_PROXY: fence.url };
  const login = ['--registry-username', LOGIN.username, '--registry-password', LOGIN.password];
  const cosign = (major, verb, key, target, ...flags) =>
    mustRun(programs.cosign[major], [verb, '--yes', '--key', key.file, ...OFFLINE[major], ...login, ...flags, target], {
      env,
    });

  return {
    registry,
    url: `oci://${registry.host}/widgets`,

    /** Gives the artifact's digest. */
    push: async (tag, files) => {
      const origin = ['--source=tests', `--revision=${tag}`, `--creds=${LOGIN.username}:${LOGIN.password}`];
      const args = ['push', 'artifact', `oci://${registry.host}/widgets:${tag}`, '--path', folder(files), ...origin];
      return JSON.parse(await mustRun(programs.flux, [...args, '--output=json'], { env })).digest;
    },

    /** A key pair of cosign's own making, or one of this type that it imports. */
    key: async (type?, options?) => {
      const pem = type && generateKeyPairSync(type, options).privateKey.export({ type: 'pkcs8', format: 'pem' });
      const cwd = folder({ 'own.pem': pem ?? '' });
      const verb = type ? ['import-key-pair', '--key', 'own.pem'] : ['generate-key-pair'];
      await mustRun(programs.cosign[3], [...verb, '--output-key-prefix', 'pair'], { env, cwd });
      const publicFile = join(cwd, 'pair.pub');
      return { file: join(cwd, 'pair.key'), publicFile, pem: readFileSync(publicFile, 'utf8') };
    },

    /** `target` is a digest of the repository `widgets`, or a whole path with its tag. */
    sign: (major, key, target) =>
      cosign(major, 'sign', key, `${registry.host}/${target.startsWith('sha256:') ? `widgets@${target}` : target}`),

    attest: (key, digest) =>
      cosign(3, 'attest', key, `${registry.host}/widgets@${digest}`, '--predicate', join(home, 'config.json')),
  };
}
