import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { run, scratchFolder } from '../control-plane/processes.ts';
import { PROJECT_ROOT } from '../control-plane/product.ts';

const page = readFileSync(join(PROJECT_ROOT, 'docs/architecture.md'), 'utf8');
const TABLE = [...page.matchAll(/^\| `(\w+)\/` +\|[^|]+\|([^|]+)\|$/gm)].map(([, folder, imports]) => ({
  folder,
  allowed: [...imports.matchAll(/`([\w/]+)`/g)].map(([, name]) => name),
}));
const TARGETS = [...TABLE.map(({ folder }) => folder), 'analyzer/api', 'test', 'demo'];

/** Which of the folders in `TARGETS` the linter lets each of the files import. */
async function permitted(files) {
  const { path, remove } = scratchFolder();
  onTestFinished(remove);
  copyFileSync(join(PROJECT_ROOT, '.oxlintrc.json'), join(path, '.oxlintrc.json'));
  for (const file of files) {
    mkdirSync(join(path, dirname(file)), { recursive: true });
    const lines = TARGETS.map((target) => `export * from '${relative(dirname(file), `${target}/any.ts`)}';`);
    writeFileSync(join(path, file), lines.join('\n'));
  }
  const { stdout } = await run(join(PROJECT_ROOT, 'node_modules/.bin/oxlint'), ['--format', 'json'], { cwd: path });
  const refused = JSON.parse(stdout)
    .diagnostics.filter(({ code }) => code.includes('no-restricted-imports'))
    .map(({ filename, labels }) => `${filename} ${TARGETS[labels[0].span.line - 1]}`);
  return files.map((file) => TARGETS.filter((target) => !refused.includes(`${file} ${target}`)));
}

test('the table has a row for every source folder', () => {
  const { include } = JSON.parse(readFileSync(join(PROJECT_ROOT, 'tsconfig.json'), 'utf8'));
  expect([...TABLE.map(({ folder }) => folder), 'demo', 'scripts'].toSorted()).toEqual(include.toSorted());
});

test.for(TABLE)('the linter lets $folder import what the table says, and no more', async ({ folder, allowed }) => {
  const expected = TARGETS.filter((target) => [folder, ...allowed].some((name) => `${target}/`.startsWith(`${name}/`)));
  expect(await permitted([`${folder}/top.ts`, `${folder}/deep/down/file.ts`])).toEqual([expected, expected]);
});

test('of the commands, only controller and rollback may import the controller', async () => {
  const found = await permitted(['controller', 'rollback', 'apply'].map((name) => `cli/commands/${name}.ts`));
  expect(found.map((targets) => targets.includes('controller'))).toEqual([true, true, false]);
});
