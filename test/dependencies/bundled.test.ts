import { readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { expect, test } from 'vitest';
import { PROJECT_ROOT } from '../control-plane/product.ts';

const read = (path) => readFileSync(`${PROJECT_ROOT}${path}`, 'utf8');
const code = read('dist/cli/main.js');
const captured = (text, pattern) => [...new Set(Array.from(text.matchAll(pattern), ([, name]) => name))];

test('a user installs the packages that the command loads, and only one more for the library', () => {
  const modules = captured(code, /(?:require|\(moduleUrl\))\("([^".][^"]*)"\)/g).filter((name) => !isBuiltin(name));
  // A file of a package, such as one of ajv's drafts, counts as that package.
  const loaded = modules.map((name) => /^(?:@[^/]+\/)?[^/]+/.exec(name)[0]);
  const { dependencies } = JSON.parse(read('package.json'));
  // The command has its own copy of js-yaml.
  expect(new Set(Object.keys(dependencies))).toEqual(new Set([...loaded, 'js-yaml']));
});

test('each package whose code is bundled has its licence beside the bundle', () => {
  // The bundler heads each file's code with its path.
  const bundled = captured(code, /^ *\/\/ .*node_modules\/((?:@[^/]+\/)?[^/]+)/gm);
  const notices = read('dist/cli/THIRD-PARTY-NOTICES.txt').split(/^== /m).slice(1);
  const licensed = notices.filter((text) => /copyright/i.test(text)).map((text) => text.split(' ')[0]);
  expect(bundled).toContain('commander');
  expect(licensed).toEqual(expect.arrayContaining(bundled));
});
