import { expect, test } from 'vitest';
import { Failure } from '../../../controller/api/failure.ts';
import { delayAfter } from '../../../controller/runtime/schedule.ts';

const HOUR = 3_600_000;
const failure = (recovery, retryAt?) => new Failure('CRDFetchFailed', recovery, 'no', { retryAt });

test.for([
  ['a first retry comes soon', ['retried'], 1, HOUR, [375, 500]],
  ['retries double', ['retried'], 4, HOUR, [3000, 4000]],
  ['retries stop growing at five minutes', ['retried'], 5000, undefined, [225_000, 300_000]],
  ['retries stop growing at the interval', ['retried'], 50, 60_000, [45_000, 60_000]],
  ['retries back off past a very short interval', ['retried'], 50, 100, [7500, 10_000]],
  ['a stalled Bootstrap still polls', ['stalled'], 1, HOUR, [HOUR, 1.1 * HOUR]],
  ['a recheck is never later than the poll', ['rechecked'], 50, 100, [100, 111]],
  ['a recheck needs no interval', ['rechecked'], 1, undefined, [375, 500]],
  ['the most urgent failure decides', ['stalled', 'retried'], 1, HOUR, [375, 500]],
])('%s', ([, recoveries, inARow, interval, [least, most]]) => {
  const delay = delayAfter(
    recoveries.map((recovery) => failure(recovery)),
    inARow,
    interval,
  );
  expect(delay).toBeGreaterThanOrEqual(least);
  expect(delay).toBeLessThanOrEqual(most);
});

test.for([
  ['first comes after more than a minute', 1, HOUR, [67_500, 90_000]],
  ['stops growing at a quarter of an hour', 50, undefined, [675_000, 900_000]],
  ['does not put off the poll', 3, 60_000, [60_000, 66_000]],
  ['backs off past a very short interval', 50, 100, [7500, 10_000]],
])('a slow retry %s', ([, inARow, interval, [least, most]]) => {
  const delay = delayAfter([new Failure('CRDFetchFailed', 'retried', 'no', { slowRetry: true })], inARow, interval);
  expect(delay).toSatisfy((ms) => ms >= least && ms <= most);
});

test('with no interval, a stalled Bootstrap and a dry run wait for a change', () => {
  expect(delayAfter([failure('stalled'), failure('held')], 1, undefined)).toBeUndefined();
});

test('a rate limit is waited out', () => {
  expect(delayAfter([failure('retried', Date.now() + HOUR)], 1, undefined)).toBeGreaterThan(0.9 * HOUR);
});
