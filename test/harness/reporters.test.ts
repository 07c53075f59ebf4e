// Runs vitest with the project's own configuration, on test files that each test writes.
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { run, scratchFolder } from '../control-plane/processes.ts';
import { PROJECT_ROOT } from '../control-plane/product.ts';
import { writeFiles } from '../sources/stand-ins/programs.ts';

const CONFIG = `
  import config from '${PROJECT_ROOT}vitest.config.js';
  export default { test: { ...config.test, globalSetup: [], slowTestThreshold: -1 } };`;

const IMPORTS = `
  import { describe, expect, test } from 'vitest';
  import { available, availableInFullRun, optional } from '${PROJECT_ROOT}test/harness/available.ts';
  import { corpusFolder } from '${PROJECT_ROOT}test/harness/external-data.ts';
`;

const STRICT = { CRD_GUARD_NO_SKIP: 'true' };

async function runVitest(files: Record<string, string>, env = {}) {
  const scratch = scratchFolder();
  onTestFinished(scratch.remove);
  const tests = Object.entries(files).map(([name, body]) => [`test/${name}.test.ts`, IMPORTS + body]);
  const cwd = writeFiles(scratch.path, { 'vitest.config.mjs': CONFIG, ...Object.fromEntries(tests) });
  symlinkSync(join(PROJECT_ROOT, 'node_modules'), join(cwd, 'node_modules'));
  const { code, stdout, stderr } = await run(process.execPath, ['node_modules/vitest/vitest.mjs', 'run'], {
    cwd,
    env: { PATH: process.env.PATH, NO_COLOR: '1', ...env },
  });
  return { code, output: stdout + stderr, skips: stderr.match(/^SKIPPED.*/gm) ?? [] };
}

test('what passes is only counted, however slow, and a failure is printed whole', async () => {
  const { code, output } = await runVitest({
    good: `test('a quiet success', () => {});`,
    bad: `test('another success', () => {}); test('the sum', () => expect({ sum: 1 + 1 }).toEqual({ sum: 3 }));`,
  });
  expect(code).toBe(1);
  expect(output).toMatch(/Tests +1 failed \| 2 passed/);
  expect(output).toMatch(/FAIL .*bad\.test\.ts > the sum[^]*- +"sum": 3,\n\+ +"sum": 2/);
  expect(output).not.toMatch(/good\.test\.ts|✓/);
});

const UNEXPLAINED = {
  a: `test.skip('marked', () => {}); test.todo('planned');`,
  b: `test('at run time', ({ skip }) => skip());`,
  c: `describe.skip('empty', () => {}); test('runs', () => {});`,
};

test.each([
  [{}, 0],
  [STRICT, 1],
])('a skip with no cause is listed, and with %j the run exits %i', async (env, code) => {
  expect(
    await runVitest({ ...UNEXPLAINED, d: `test.skipIf(!optional(false, 'history'))('x', () => {});` }, env),
  ).toMatchObject({
    code,
    skips: [
      'SKIPPED 1 test in test/b.test.ts: no cause given',
      'SKIPPED 1 test in test/d.test.ts: missing history',
      'SKIPPED 2 tests in test/a.test.ts: no cause given',
      'SKIPPED tests in test/c.test.ts: no cause given',
    ],
  });
});

test('where skips are forbidden, what is optional may still be missing, wherever a file asks for it', async () => {
  const files = {
    a: `describe.skipIf(!corpusFolder())('top', () => { test('one', () => {}); test('two', () => {}); });`,
    b: `describe('outer', () => { describe('inner', () => { test.skipIf(!optional(false, 'history'))('x', () => {}); }); });`,
    c: `test('at run time', ({ skip }) => skip(!optional(false, 'history')));`,
    d: `test.skipIf(!optional(true, 'history') || !available(true, 'helm'))('runs', () => {});`,
  };
  expect(await runVitest(files, STRICT)).toMatchObject({
    code: 0,
    skips: [
      'SKIPPED 1 test in test/b.test.ts: missing history',
      'SKIPPED 1 test in test/c.test.ts: missing history',
      'SKIPPED 2 tests in test/a.test.ts: missing CRD_GUARD_CORPUS',
    ],
  });
});

test('where skips are forbidden, a missing program fails, and so does a folder that is named but not there', async () => {
  const files = {
    a: `test.skipIf(!available(false, 'helm'))('x', () => {});`,
    b: `test.skipIf(!corpusFolder())('x', () => {});`,
  };
  const { code, output } = await runVitest(files, { ...STRICT, CRD_GUARD_CORPUS: 'mistyped' });
  expect(code).toBe(1);
  expect(output).toContain('helm is missing, and CRD_GUARD_NO_SKIP is true');
  expect(output).toContain('CRD_GUARD_CORPUS is mistyped, which does not exist');
});

test.each([
  [{ CRD_GUARD_CORPUS: '.' }, 0, 'SKIPPED 1 test in test/a.test.ts: missing root'],
  [{ CRD_GUARD_CORPUS: '.', CRD_GUARD_CRD_BOOTSTRAP: '.' }, 1, 'root is missing, and CRD_GUARD_NO_SKIP is true'],
])('with %j, a run that lacks what a full one needs exits %i', async (folders, code, message) => {
  const files = { a: `test.skipIf(!availableInFullRun(false, 'root'))('x', () => {});` };
  expect(await runVitest(files, { ...STRICT, ...folders })).toMatchObject({
    code,
    output: expect.stringContaining(message),
  });
});
