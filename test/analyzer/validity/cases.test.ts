// Model-written CRDs, each with the API server's answer to its creation.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parseCrd } from '../../../analyzer/manifest/crds.ts';
import { parseJson } from '../../../base/json.ts';
import { reviewed } from '../review/scenario.ts';

const cases = readFileSync(new URL('../../fixtures/validity.jsonl', import.meta.url), 'utf8')
  .trim()
  .split('\n')
  .map(parseJson);

/** A CRD with a value of the wrong JSON type is refused as it is read. */
async function outcomeOf(crd) {
  let parsed;
  try {
    parsed = parseCrd(crd);
  } catch {
    return 'unreadable';
  }
  const { findings, allowed } = await reviewed(undefined, parsed);
  return !allowed && findings.some(({ rule }) => rule === 'crd-invalid') ? 'invalid' : 'taken';
}

test('exactly the CRDs that the server refuses are refused', async () => {
  const judged = await Promise.all(
    cases.map(async ({ crd, refusal }) => ({ crd, refusal, outcome: await outcomeOf(crd) })),
  );
  const wrong = judged.filter(({ refusal, outcome }) => (refusal === null) !== (outcome === 'taken'));
  expect(wrong).toEqual([]);
  const count = (wanted) => judged.filter(({ outcome }) => outcome === wanted).length;
  expect([count('taken'), count('invalid'), count('unreadable')]).toEqual([169, 183, 0]);
});
