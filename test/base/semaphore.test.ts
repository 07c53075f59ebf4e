import { getEventListeners } from 'node:events';
import { setImmediate } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { Semaphore } from '../../base/semaphore.ts';

/** `after` takes a step, and gives the names of all who have been let in so far. */
function contend(permits, signals) {
  const semaphore = new Semaphore(permits);
  const [admitted, refused] = [[], []];
  for (const [name, signal] of Object.entries(signals)) {
    semaphore.acquire(signal).then(
      () => admitted.push(name),
      (reason) => refused.push([name, reason]),
    );
  }
  const after = async (step?) => {
    step?.();
    await setImmediate();
    return admitted.join('');
  };
  return { after, refused, release: () => semaphore.release(), semaphore };
}

test('each release lets in the one that has waited longest', async () => {
  const { signal } = new AbortController();
  const { after, release } = contend(2, { a: signal, b: signal, c: signal, d: signal });
  expect([await after(), await after(release), await after(release)]).toEqual(['ab', 'abc', 'abcd']);
  expect(getEventListeners(signal, 'abort')).toEqual([]);
});

test('one that gives up, before it asks or while it waits, takes no permit', async () => {
  const [{ signal }, impatient] = [new AbortController(), new AbortController()];
  const { after, refused, release } = contend(1, {
    a: AbortSignal.abort('early'),
    b: signal,
    c: impatient.signal,
    d: signal,
  });
  expect([await after(() => impatient.abort('late')), await after(release)]).toEqual(['b', 'bd']);
  expect(refused).toEqual([
    ['a', 'early'],
    ['c', 'late'],
  ]);
});

test('a permit that nobody waits for is kept for the next to ask', async () => {
  const { signal } = new AbortController();
  const { after, release, semaphore } = contend(1, { a: signal });
  await after(release);
  await expect(semaphore.acquire(signal)).resolves.toBeUndefined();
});

test('a weight that fits passes one that does not, and one over the capacity goes alone', async () => {
  const semaphore = new Semaphore(10);
  const ends = {};
  const start = (name, weight) => semaphore.hold(weight, () => new Promise((_, reject) => (ends[name] = reject)));
  const tasks = Promise.allSettled([start('six', 6), start('huge', 50), start('five', 5), start('four', 4)]);
  const after = async (...names) => {
    for (const name of names) ends[name]('failed');
    await setImmediate();
    return Object.keys(ends).join(' ');
  };
  expect([await after(), await after('six'), await after('four', 'five')]).toEqual([
    'six four',
    'six four five',
    'six four five huge',
  ]);
  await after('huge');
  await tasks;
  await expect(semaphore.acquire(undefined, 10)).resolves.toBeUndefined();
});
