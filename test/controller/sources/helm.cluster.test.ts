import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { tree } from '../../sources/charts/subchart-cases.ts';
import { crdNames } from '../../sources/stand-ins/content.ts';
import { hasHelm, useHelm } from '../../sources/stand-ins/programs.ts';
import { serveFiles } from '../../sources/stand-ins/server.ts';
import { poller } from '../support/poller.ts';

const helm = await useHelm();

describe.skipIf(!hasHelm())('with the real helm', () => {
  test('a repository that it packaged and indexed is read, with its index in YAML or JSON', async () => {
    const folder = helm.folder();
    const dependencies = ['on', 'off'].map((name) => ({ name, condition: `${name}.enabled` }));
    const packed = (await helm.packaged(tree('on'))).bytes;
    for (const version of ['1.2.0', '1.10.0']) {
      const files = tree('widgets', { version, dependencies }, { off: tree('off') });
      await helm.packaged({ ...files, 'charts/on-1.0.0.tgz': packed }, folder);
    }
    for (const format of [[], ['--json']]) {
      await helm.run('repo', 'index', folder, ...format);
      const files = readdirSync(folder).map((name) => [`/${name}`, readFileSync(join(folder, name))]);
      const { url } = await serveFiles(Object.fromEntries(files));
      const spec = { chartReference: url, chartName: 'widgets', values: { off: { enabled: false } } };
      const release = await poller({ helm: spec }).resolve();
      expect([release.revision, crdNames(await release.fetch())]).toEqual(['1.10.0', ['widgets', 'on']]);
    }
  });
});
