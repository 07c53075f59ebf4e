import { expect, test } from 'vitest';
import { mustRun } from '../control-plane/processes.ts';
import { PROJECT_ROOT } from '../control-plane/product.ts';

// V8 shows its flags only through this tag, which is a hash of their values.
const SCRIPT = `
import { cachedDataVersionTag } from 'node:v8';
import { tuneForServing } from './cli/v8-tuning.ts';
const before = cachedDataVersionTag();
tuneForServing();
console.log(cachedDataVersionTag() === before ? 'leaves' : 'sets');`;

test.each([
  [[], 'sets'],
  [['--max-old-space-size=200'], 'sets'],
  [['--heap-growing-percent=0'], 'leaves'],
  [['--heap_growing_percent=80'], 'leaves'],
])("under node %j, a server %s the heap's growth", async (flags, outcome) => {
  const args = [...flags, '--import', 'tsx', '--input-type=module', '--eval', SCRIPT];
  expect(await mustRun(process.execPath, args, { cwd: PROJECT_ROOT })).toBe(`${outcome}\n`);
});
