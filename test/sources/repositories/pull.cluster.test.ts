import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { pullChart } from '../../../sources/repositories/pull.ts';
import { parseReference } from '../../../sources/repositories/reference.ts';
import { registryConfigFiles, userCredentials } from '../../../sources/repositories/user-login.ts';
import { tree } from '../charts/subchart-cases.ts';
import { crdYaml, widgetsArchive } from '../stand-ins/content.ts';
import { useCredentialHelper } from '../stand-ins/credential-helper.ts';
import { serveHostedRegistry } from '../stand-ins/hosted-registry.ts';
import { hasHelm, hasRegistry, LOGIN, startRegistry, useHelm, writeFiles } from '../stand-ins/programs.ts';

const helm = await useHelm();

/** Writes Docker's config, and gives the flag that makes it Helm's too. With an empty one, Helm looks for a keychain. */
function ownConfig(config = { auths: { 'example.test': {} } }) {
  const folder = writeFiles(process.env.DOCKER_CONFIG, { 'config.json': JSON.stringify(config) });
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return ['--registry-config', join(folder, 'config.json')];
}

describe.skipIf(!hasHelm())('with the real helm', () => {
  test.skipIf(!hasRegistry())('a user pulls by constraint or by tag, once they have logged in', async () => {
    const registry = await startRegistry();
    for (const version of ['1.0.0', '1.1.0+build.5']) await helm.push(tree('widgets', { version }), registry);
    const options = { network: {}, configFiles: registryConfigFiles(process.env) };
    const pull = (suffix, version?) =>
      pullChart(`oci://${registry.host}/charts/widgets${suffix}`, { ...options, version });

    await expect(pull('')).rejects.toThrow('401 Unauthorized: no credentials were sent');
    await helm.run('registry', 'login', registry.host, '-u', LOGIN.username, '-p', LOGIN.password, '--plain-http');
    const charts = [await pull(''), await pull('', '~1.0'), await pull(':1.1.0+build.5')];
    expect(charts.map(({ version }) => version)).toEqual(['1.1.0+build.5', '1.0.0', '1.1.0+build.5']);
  });

  test.each([
    ['^1', ['pull', 'metadata_read']],
    ['1.0.0', ['pull']],
  ])('%s is pulled from a registry like Azure that grants %j, as Helm pulls it', async (version, actions) => {
    const repositories = { widgets: { '1.0.0': await widgetsArchive('1.0.0', crdYaml('a')) } };
    const { host, asked } = await serveHostedRegistry(repositories, { listAction: 'metadata_read', actions });
    const chart = `oci://${host}/widgets`;
    expect((await pullChart(chart, { version, network: {}, configFiles: [] })).version).toBe('1.0.0');
    const [ours] = asked.splice(0);

    expect(await helm.run('show', 'chart', chart, '--version', version, '--plain-http', ...ownConfig())).toContain(
      'version: 1.0.0',
    );
    if (actions.includes('metadata_read')) expect(ours).toEqual(asked[0]);
  });

  // Logging out is the one command that names a registry to the helper without contacting it.
  test.each(['docker.io', 'registry-1.docker.io'])(
    'a helper is asked for %s by the name that Helm uses',
    async (host) => {
      const calls = useCredentialHelper('none');
      const [flag, file] = ownConfig({ credsStore: 'tests' });
      await helm.run('registry', 'logout', host, flag, file);
      await userCredentials([file], parseReference(`oci://${host}/acme/widgets`));
      const [helms, ours] = calls();
      expect(ours).toBe(helms.replace('erase', 'get'));
    },
  );
});
