import { randomBytes } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { Packed } from '../../base/packed.ts';
import { Spool } from '../../base/spool.ts';
import { scratchFolder } from '../control-plane/processes.ts';

const contents = [Buffer.from('small'), randomBytes(200_000), Buffer.alloc(0), randomBytes(100_000)];
const readsBack = (blocks) => blocks.every((block, index) => block.read().equals(contents[index]));

afterEach(() => void vi.unstubAllEnvs());

function spoolIn(below = '') {
  const { path, remove } = scratchFolder();
  const spool = new Spool();
  onTestFinished(() => [spool.close(), remove()]);
  vi.stubEnv('TMPDIR', join(path, below));
  return { spool, path };
}

test('blocks can be read again and again, and leave no file', () => {
  const { spool, path } = spoolIn();
  const blocks = contents.map((bytes) => spool.put(bytes));
  expect([readsBack(blocks), readsBack(blocks), readdirSync(path)]).toEqual([true, true, []]);
  spool.close();
  expect(blocks[1].read).toThrow('closed');
});

test('blocks stay in memory where no file can be written', () => {
  const { spool } = spoolIn('missing');
  expect(readsBack(contents.map((bytes) => spool.put(bytes)))).toBe(true);
});

test('a packed value comes back whole, as a new copy each time', () => {
  const value = { id: 9223372036854775807n, text: '😀 \ud800' };
  const packed = Packed.of(value);
  packed.unpack().text = '';
  expect(packed.unpack()).toEqual(value);
});
