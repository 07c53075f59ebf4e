import { afterAll, expect, test } from 'vitest';
import { judgeChange } from './judge.ts';
import { liveUntilChange, readLives, startPlaneForLives } from './life.ts';

const plane = await startPlaneForLives();
afterAll(plane.stop);

/** The server's messages hold details that vary, so only the status code of each is compared. */
const codesOf = (hurt) =>
  Object.fromEntries(Object.entries(hurt).map(([probe, answer]) => [probe, /^\d+/.exec(answer)?.[0] ?? answer]));

// The server takes seconds over each rule on a long list, so the sample leaves those out.
const sample = readLives().filter(({ about }, index) => index % 7 === 0 && !about.includes('long-list'));

test.concurrent.for(sample)('the judge finds the labels of $name: $about', async (life) => {
  const hurt = await judgeChange(plane, await liveUntilChange(plane.client, life));
  expect(codesOf(hurt)).toEqual(codesOf(life.hurt));
});
