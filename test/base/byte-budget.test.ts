import { expect, test } from 'vitest';
import { ByteBudget } from '../../base/byte-budget.ts';

test('it gives out all that it has and no more, and a refusal takes nothing', () => {
  const budget = new ByteBudget(10);
  expect([6, 5, 4, 1].map((bytes) => budget.tryAcquire(bytes))).toEqual([true, false, true, false]);
  budget.release(6);
  expect([7, 6].map((bytes) => budget.tryAcquire(bytes))).toEqual([false, true]);
});
