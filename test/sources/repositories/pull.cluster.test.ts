import { describe, expect, test } from 'vitest';
import { pullChart } from '../../../sources/repositories/pull.ts';
import { registryConfigFiles } from '../../../sources/repositories/user-login.ts';
import { tree } from '../charts/subchart-cases.ts';
import { hasHelm, hasRegistry, LOGIN, startRegistry, useHelm } from '../stand-ins/programs.ts';

const helm = await useHelm();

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
});
