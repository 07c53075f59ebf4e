import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readObjects } from '../../../analyzer/manifest/read.ts';
import { parseJson } from '../../../base/json.ts';
import { controlPlaneBinaries } from '../../control-plane/binaries.ts';
import { run } from '../../control-plane/processes.ts';
import { holding, READ_AS, REFUSED } from './kubectl-cases.ts';

const kubectl = join(await controlPlaneBinaries(), 'kubectl');
const reread = (input) => run(kubectl, ['label', '--local', '-f', '-', 'read=yes', '-o', 'json'], { input });

async function kubectlReads(values) {
  const { stdout, stderr } = await reread(values.map(holding).join('\n---\n'));
  expect(stderr).toBe('');
  return stdout.split(/^(?=\{)/m).map((text) => parseJson(text).value);
}

test('kubectl reads each row of the table as the table says', async () => {
  expect(await kubectlReads(READ_AS.map(([yaml]) => yaml))).toEqual(READ_AS.map(([, value]) => value));
});

test.each(REFUSED)('kubectl refuses %j too', async (yaml) => {
  expect((await reread(holding(yaml))).code).toBe(1);
});

test('scalars that look like numbers are read as kubectl reads them', async () => {
  const piece = fc.constantFrom(...'0 0 1 7 9 _ . e E - + x o b f 0x 0b 0o 4611686018427387904'.split(' '));
  const scalar = fc.array(piece, { minLength: 1, maxLength: 6 }).map((pieces) => pieces.join(''));
  const scalars = [...new Set(fc.sample(scalar, { seed: 7, numRuns: 20_000 }))].filter((text) => text !== '-');
  const list = scalars.map((text) => `\n- ${text}`).join('');
  const [theirs] = await kubectlReads([list]);
  const ours = readObjects(holding(list), 'f')[0].value;
  const differing = scalars.flatMap((text, i) => (ours[i] === theirs[i] ? [] : [[text, ours[i], theirs[i]]]));
  expect(differing).toEqual([]);
});
