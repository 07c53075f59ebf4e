import { parseCrd } from '../../../analyzer/manifest/crds.ts';
import { noWitnesses } from '../../../analyzer/review/given-witnesses.ts';
import { DEFAULT_POLICY } from '../../../analyzer/review/policy.ts';
import { review } from '../../../analyzer/review/review.ts';
import { stringifyJson } from '../../../base/json.ts';
import { ratio } from '../figure.ts';
import { interleaved, timed } from '../measure.ts';

/** Each round reviews newly parsed copies, so nothing that is remembered of a schema helps. */
export async function largestPair({ largestFirst: [pair] }) {
  const text = stringifyJson([pair.before.crd, pair.after.crd]);
  const reviewPair = () => {
    const [before, after] = JSON.parse(text);
    const witnesses = noWitnesses('there is no cluster');
    return timed(() => review({ before: parseCrd(before), after: parseCrd(after) }, witnesses, DEFAULT_POLICY));
  };
  const times = await interleaved(41, [reviewPair, () => timed(() => JSON.parse(text))]);
  const what = `reviewing ${pair.after.crd.metadata.name} (${(text.length / 1e6).toFixed(1)} MB), against JSON.parse`;
  return [ratio(what, times, { atMost: 5 })];
}
