import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { AuditPacer } from '../../../controller/audit/pacer.ts';

// The clock moves only by the pacer's own pauses, and by what a test does during them.
const clock = vi.hoisted(() => ({ now: 0, onPause: () => {} }));
vi.mock('../../../base/deadline.ts', () => ({
  pause: async (ms) => {
    clock.now += ms;
    clock.onPause();
  },
}));
beforeEach(() => {
  Object.assign(clock, { now: 0, onPause: () => {} });
  vi.spyOn(performance, 'now').mockImplementation(() => clock.now);
});
afterEach(() => vi.restoreAllMocks());

const QUIET_MS = 30_000;

async function pacerAtWork(options = {}) {
  const pacer = new AuditPacer({
    quietMs: QUIET_MS,
    isBusy: () => false,
    signal: new AbortController().signal,
    ...options,
  });
  pacer.sawCrd('widgets', { uid: 'a', generation: 1 });
  const waited = async () => {
    const from = clock.now;
    await pacer.pace();
    return clock.now - from;
  };
  expect(await waited()).toBe(QUIET_MS);
  return { pacer, waited };
}

test('it rests four times as long as it has worked, but not for the time between audits', async () => {
  const { pacer, waited } = await pacerAtWork();
  clock.now += 50;
  expect(await waited()).toBe(200);
  pacer.rest();
  clock.now += 3_600_000;
  expect(await waited()).toBe(0);
});

test.each([
  ['a new spec', 'widgets', { uid: 'a', generation: 2 }, QUIET_MS],
  ['a new CRD', 'gadgets', { uid: 'b', generation: 1 }, QUIET_MS],
  ['a deletion', 'widgets', undefined, QUIET_MS],
  ['a write that leaves the spec alone', 'widgets', { uid: 'a', generation: 1 }, 0],
])('after %s it waits as for a deploy, or not at all', async (_what, name, metadata, ms) => {
  const { pacer, waited } = await pacerAtWork();
  pacer.sawCrd(name, metadata);
  expect(await waited()).toBe(ms);
});

test('it waits for as long as a deploy goes on, and gives up at shutdown', async () => {
  const shutdown = new AbortController();
  const { pacer, waited } = await pacerAtWork({ signal: shutdown.signal });
  let generation = 1;
  clock.onPause = () =>
    ++generation < 100 ? pacer.sawCrd('widgets', { uid: 'a', generation }) : shutdown.abort(new Error('stop'));
  await expect(waited()).rejects.toThrow('stop');
  expect(generation).toBe(100);
});
