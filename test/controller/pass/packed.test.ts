import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { BundleCache } from '../../../controller/pass/bundle-cache.ts';
import { createUnpacker, pack } from '../../../controller/pass/packed.ts';
import { scratchFolder } from '../../control-plane/processes.ts';
import { widgetCrd } from '../../harness/widgets.ts';

const small = [widgetCrd({ id: { type: 'integer', default: 9223372036854775807n } })];
const large = [widgetCrd({ id: { type: 'string', description: 'x'.repeat(300_000) } })];

afterEach(() => void vi.unstubAllEnvs());

function useTemporaryFolder(below = '') {
  const { path, remove } = scratchFolder();
  onTestFinished(remove);
  vi.stubEnv('TMPDIR', join(path, below));
  return path;
}

test('large bundles take turns, whatever becomes of each, and small ones do not wait for them', async () => {
  const unpack = createUnpacker();
  let fail;
  const first = unpack(pack(large), () => new Promise((_, reject) => (fail = reject)));
  const second = vi.fn(async (crds) => crds);
  const waiting = unpack(pack(large), second);
  expect(await unpack(pack(small), async (crds) => crds)).toEqual(small);
  expect(second).not.toHaveBeenCalled();
  fail(new Error('refused'));
  await expect(first).rejects.toThrow('refused');
  expect(await waiting).toEqual(large);
});

test('a cached bundle can be read again and again, and leaves no file', async () => {
  const folder = useTemporaryFolder();
  const cache = new BundleCache();
  await cache.put('v1', pack(large));
  await cache.put('v2', pack(small));
  expect([cache.label, await cache.read(), await cache.read()]).toEqual(['v2', pack(small), pack(small)]);
  expect(readdirSync(folder)).toEqual([]);
  await cache.clear();
  expect([cache.label, await cache.read()]).toEqual([undefined, undefined]);
});

test('the cache stays empty where no file can be written', async () => {
  useTemporaryFolder('missing');
  const cache = new BundleCache();
  await cache.put('v1', pack(small));
  expect([cache.label, await cache.read()]).toEqual([undefined, undefined]);
});
