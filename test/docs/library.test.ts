import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import * as library from '../../analyzer/index.ts';
import { mustRun } from '../control-plane/processes.ts';
import { PROJECT_ROOT } from '../control-plane/product.ts';

const INDEX = `${PROJECT_ROOT}analyzer/index.ts`;
const page = readFileSync(`${PROJECT_ROOT}docs/library.md`, 'utf8');

/** Types leave no trace at run time, so the names are read from the source. */
function exportedNames(): string[] {
  const lists = readFileSync(INDEX, 'utf8').matchAll(/^export (?:type )?\{([^}]*)\}/gm);
  return [...lists].flatMap(([, list]) => list.match(/\w+(?=\s*(?:,|$))/g));
}

/** The names in the first column of the tables that are headed "Export". */
function documentedNames() {
  const cells = page.match(/^\| Export .*\n(?:\|.*\n)+/gm).flatMap((table) => table.match(/^\|[^|]*/gm));
  return cells.flatMap((cell) => Array.from(cell.matchAll(/`(\w+)[^`]*`/g), ([, name]) => name));
}

test('the reference has each export of the library once, and nothing else', () => {
  expect(exportedNames()).toEqual(expect.arrayContaining(Object.keys(library)));
  expect(documentedNames().toSorted()).toEqual(exportedNames().toSorted());
});

test('the example prints what the reference shows', async () => {
  const [, example, output] = /^```js\n([^]*?)^```\n\n```text\n([^]*?)^```/m.exec(page);
  const script = example.replace("'crd-guard'", JSON.stringify(pathToFileURL(INDEX)));
  const args = ['--import', 'tsx', '--input-type=module', '--eval', script];
  expect(await mustRun(process.execPath, args, { cwd: PROJECT_ROOT })).toBe(output);
});
