import { expect, test, vi } from 'vitest';
import { poll } from '../../base/poll.ts';

const HOUR = 3_600_000;

test('it asks until nothing is in the way', async () => {
  const obstacles = ['starting', '', undefined, 'never reached'];
  expect(await poll(async () => obstacles.shift(), { timeoutMs: HOUR })).toBeUndefined();
  expect(obstacles).toEqual(['never reached']);
});

test('with no time it asks once, and gives the obstacle', async () => {
  const probe = vi.fn(async () => 'starting');
  expect(await poll(probe, { timeoutMs: 0 })).toBe('starting');
  expect(probe).toHaveBeenCalledOnce();
});

test("it ends with its signal's reason", async () => {
  const stop = new AbortController();
  const polling = poll(async () => 'starting', { timeoutMs: HOUR, signal: stop.signal });
  stop.abort(new Error('stopped'));
  await expect(polling).rejects.toThrow('stopped');
});

test('a probe that throws ends it', async () => {
  await expect(poll(() => Promise.reject(new Error('gone')), { timeoutMs: HOUR })).rejects.toThrow('gone');
});
