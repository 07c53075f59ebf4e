import { setImmediate } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { mapConcurrently } from '../../base/concurrently.ts';

/** Maps items to calls that end only when the test says so. */
function start(items, limit) {
  const calls = {};
  const settled = vi.fn();
  const result = mapConcurrently(
    items,
    limit,
    (item) => new Promise((resolve, reject) => (calls[item] = { resolve, reject })),
  );
  result.then(settled, settled);
  const end = async (item, how, value) => {
    calls[item][how](value);
    await setImmediate();
  };
  return { result, settled, end, started: () => Object.keys(calls).join('') };
}

test('no more than the limit are in flight, and results keep the order of the items', async () => {
  const { result, end, started } = start(['a', 'b', 'c'], 2);
  expect(started()).toBe('ab');
  await end('b', 'resolve', 2);
  expect(started()).toBe('abc');
  await end('c', 'resolve', 3);
  await end('a', 'resolve', 1);
  expect(await result).toEqual([1, 2, 3]);
});

test('after a failure nothing starts, and the first failure is thrown once the others have ended', async () => {
  const { result, settled, end, started } = start(['a', 'b', 'c', 'd'], 3);
  await end('b', 'reject', new Error('first'));
  await end('c', 'resolve', 3);
  expect(settled).not.toHaveBeenCalled();
  await end('a', 'reject', new Error('second'));
  await expect(result).rejects.toThrow('first');
  expect(started()).toBe('abc');
});

test('no items give no results', async () => {
  expect(await start([], 2).result).toEqual([]);
});
