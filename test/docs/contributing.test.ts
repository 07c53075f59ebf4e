import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { PROJECT_ROOT } from '../control-plane/product.ts';

const read = (path) => readFileSync(PROJECT_ROOT + path, 'utf8');
const unindented = (text) => text.replace(/^ +/gm, '');

test("the guide's code is the code of the rule that it follows", () => {
  const quoted = [...unindented(read('CONTRIBUTING.md')).matchAll(/```ts\n([^]*?)```/g)].map(([, code]) => code);
  const files = [
    'analyzer/rules/catalog.ts',
    'analyzer/rules/schema/keywords/types.ts',
    'test/analyzer/rules/schema.test.ts',
  ];
  expect(quoted).toHaveLength(files.length);
  for (const [index, file] of files.entries()) expect(unindented(read(file))).toContain(quoted[index]);
});
