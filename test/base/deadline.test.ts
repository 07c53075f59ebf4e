import { getEventListeners } from 'node:events';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { backoff, deadline, pause } from '../../base/deadline.ts';

describe('a deadline', () => {
  beforeEach(() => void vi.useFakeTimers());
  afterEach(() => void vi.useRealTimers());

  test('aborts with its reason when the time is up', () => {
    const { signal } = deadline(100, 'too slow');
    vi.advanceTimersByTime(99);
    expect(signal.aborted).toBe(false);
    vi.advanceTimersByTime(1);
    expect(signal.reason).toEqual(new Error('too slow'));
  });

  test('of Infinity never passes', () => {
    const { signal } = deadline(Infinity, 'too slow');
    vi.runAllTimers();
    expect(signal.aborted).toBe(false);
  });

  test('aborts with the reason of a parent, also of one that has aborted already', () => {
    const parent = new AbortController();
    const { signal } = deadline(100, 'too slow', undefined, new AbortController().signal, parent.signal);
    parent.abort('stopped');
    expect([signal.reason, deadline(100, 'too slow', parent.signal).signal.reason]).toEqual(['stopped', 'stopped']);
  });

  test('that is cleared leaves no timer and no listener', () => {
    const { signal: parent } = new AbortController();
    const held = () => [vi.getTimerCount(), getEventListeners(parent, 'abort').length];
    const { clear } = deadline(100, 'too slow', parent);
    expect(held()).toEqual([1, 1]);
    clear();
    expect(held()).toEqual([0, 0]);
  });
});

test('a pause ends without an error when its signal aborts', async () => {
  const stop = new AbortController();
  const paused = pause(3_600_000, stop.signal);
  stop.abort();
  await expect(paused).resolves.toBeUndefined();
});

test.each([
  [0, [100, 100, 200, 400, 500, 500]],
  [1, [75, 75, 150, 300, 375, 375]],
])('with the random number %d, the back-off doubles up to its cap', (random, waits) => {
  const spy = vi.spyOn(Math, 'random').mockReturnValue(random);
  const found = [0, 1, 2, 3, 4, 5000].map((failures) => backoff(failures, 100, 500));
  spy.mockRestore();
  expect(found).toEqual(waits);
});
