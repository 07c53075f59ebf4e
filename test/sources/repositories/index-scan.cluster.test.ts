import { expect, test } from 'vitest';
import { hasHelm, useHelm } from '../stand-ins/programs.ts';
import { serveFiles } from '../stand-ins/server.ts';
import { QUIRKS } from '../stand-ins/yaml-indexes.ts';

const helm = await useHelm();

test.skipIf(!hasHelm()).each(QUIRKS)('Helm too finds the version in an index %s', async (_name, text) => {
  // Helm skips a version that has no name.
  const named = text.replaceAll(/(\{?)version: ("1.10"|\*v)/g, (field, inBraces, _value, at) => {
    const column = at - text.lastIndexOf('\n', at) - 1;
    return `${field}${inBraces ? ', ' : `\n${' '.repeat(column)}`}name: widgets`;
  });
  const { url, requests } = await serveFiles({ '/index.yaml': `apiVersion: v1\n${named}` });
  await expect(helm.run('show', 'chart', 'widgets', '--repo', url)).rejects.toThrow('404 Not Found');
  expect(requests.map(({ path }) => path)).toEqual(['/index.yaml', '/w.tgz']);
});
