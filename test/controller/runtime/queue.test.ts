import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { WorkQueue } from '../../../controller/runtime/queue.ts';

beforeEach(() => void vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] }));
afterEach(() => void vi.useRealTimers());

function queueOf(options = {}) {
  const started = [];
  const ends = new Map();
  const work = (key) => new Promise((resolve) => [started.push(key), ends.set(key, resolve)]);
  const queue = new WorkQueue({ workers: 2, slowAfterMs: 500, maxRunning: 3, work, ...options });
  const wait = (ms = 0) => vi.advanceTimersByTimeAsync(ms);
  const add = (...keys) => wait(keys.forEach((key) => queue.add(key)));
  const end = (key, againInMs?) => wait(ends.get(key)(againInMs));
  return { queue, started, add, end, wait };
}

test('a key that is asked for many times during its work is worked on once more, afterwards', async () => {
  const { started, add, end } = queueOf();
  await add('a');
  await add('a', 'a', 'b', 'a');
  expect(started).toEqual(['a', 'b']);
  await end('a');
  await end('a');
  expect(started).toEqual(['a', 'b', 'a']);
});

test('slow work gives its place to the next key, up to a limit', async () => {
  const { queue, started, add, end, wait } = queueOf();
  await add('a', 'b', 'c', 'd');
  expect([started, queue.depth]).toEqual([['a', 'b'], 2]);
  await wait(5000);
  expect([started, queue.running]).toEqual([['a', 'b', 'c'], 3]);
  await end('b');
  expect(started).toEqual(['a', 'b', 'c', 'd']);
});

test('the earliest of several times wins, and the others are dropped', async () => {
  const { queue, started, end, wait } = queueOf();
  for (const delay of [300, 100, 200]) queue.add('a', delay);
  await wait(99);
  expect(started).toEqual([]);
  await wait(1);
  await end('a');
  await wait(1000);
  expect(started).toEqual(['a']);
});

test('work says when it is due again, even further off than a timer reaches', async () => {
  const { started, add, end, wait } = queueOf();
  await add('soon', 'late');
  await end('soon', 1000);
  await end('late', 2 ** 32);
  await wait(1000);
  expect(started).toEqual(['soon', 'late', 'soon']);
});

test('stopping waits for the work in progress, and starts nothing more', async () => {
  const { queue, started, add, end, wait } = queueOf({ workers: 1 });
  await add('a', 'b');
  const stopped = vi.fn();
  void queue.stop().then(stopped);
  await wait(1000);
  expect(stopped).not.toHaveBeenCalled();
  await end('a', 10);
  await wait(1000);
  expect([stopped.mock.calls.length, started]).toEqual([1, ['a']]);
});
