import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { PROJECT_ROOT } from '../control-plane/product.ts';

const read = (path) => readFileSync(`${PROJECT_ROOT}${path}`, 'utf8');
const { dependencies, devDependencies } = JSON.parse(read('package.json'));
const { packages } = JSON.parse(read('package-lock.json'));

// We rely on what these do not promise. The other tests in this folder say whether a new version still does it.
test.each(['re2js', 'js-yaml'])('%s is pinned to the version under test', (name) => {
  const { version } = JSON.parse(read(`node_modules/${name}/package.json`));
  expect({ ...dependencies, ...devDependencies }[name]).toBe(version);
  expect(packages[`node_modules/${name}`].version).toBe(version);
});

test('the lock file names no registry, so that any mirror can serve it', () => {
  expect(Object.keys(packages).filter((path) => 'resolved' in packages[path])).toEqual([]);
});
