// One round is a random change of a schema, with values to try on both sides of it.
import { admit } from '../../analyzer/model/admit.ts';
import { isObject, jsonEqual, parseJson, stringifyJson } from '../../base/json.ts';
import { editedSchema } from './generate/edits.ts';
import { objectFrom } from './generate/nodes.ts';
import { seeded } from './generate/random.ts';
import { randomSchema, repair } from './generate/schemas.ts';
import { hasListForString, likelyValue, randomValue } from './generate/values.ts';

/** `DIFFERENTIAL_SEED` makes a run a different one, and `DIFFERENTIAL_SCALE` makes it that many times as long. */
export const SEED = process.env.DIFFERENTIAL_SEED ?? '1';
export const BATCHES = Array.from({ length: Number(process.env.DIFFERENTIAL_SCALE ?? 1) }, (_, batch) => batch);

const asSent = (value) => parseJson(stringifyJson(value));

/** `before` and `after` are schemas of `.spec`, which has the one field `f`. */
export function makeRound(name: string) {
  const random = seeded(`${SEED}/${name}`);
  const original = repair(asSent(randomSchema(random, random.pick([0, 0, 1, 1, 1, 2, 3]))));
  const edited = repair(asSent(editedSchema(random, original)));
  const [before, after] = (random.chance(0.7) ? [original, edited] : [edited, original]).map((f) =>
    asSent({ type: 'object', properties: { f } }),
  );
  /** Different values of `.spec`: this many that are likely to be valid before, and a few that may be anything. */
  const values = (count) => {
    const likely = random.times(count, count, () => likelyValue(random, before.properties.f));
    const wild = [before, after].flatMap(({ properties }) =>
      random.times(3, 3, () => randomValue(random, properties.f)),
    );
    const fair = [undefined, ...likely, ...wild].filter((f) => !hasListForString(before.properties.f, f));
    return [...new Set(fair.map((f) => stringifyJson({ f })))].map(parseJson);
  };
  return {
    name,
    before,
    after,
    values,
    text: stringifyJson({ name, before: before.properties.f, after: after.properties.f }),
  };
}

/** Whether `stored` has everything that was `sent`. */
export function keeps(stored, sent) {
  if (sent === null || typeof sent !== 'object') return stored === sent;
  if (!isObject(stored) && !Array.isArray(stored)) return false;
  return Object.entries(sent).every(([key, value]) => Object.hasOwn(stored, key) && keeps(stored[key], value));
}

/** By the model: the `.spec` that is `stored`, whether that is the `whole` of it, and whether it is `writable` again. */
export function modelFate(crd, object) {
  const { errors, pruned, unchecked, stored } = admit(crd, object);
  const again = errors.length === 0 ? admit(crd, stored, { operation: 'stored' }) : undefined;
  return {
    stored: again && stored.spec,
    whole: again !== undefined && pruned.length === 0,
    writable: again?.errors.length === 0,
    unchecked: [...unchecked, ...(again?.unchecked ?? [])],
  };
}

/** Hurt is accepted whole before, and afterwards refused, pruned or no longer writable, as written or as stored. */
export async function isHurt(fateOf, value) {
  const before = await fateOf('before', value);
  const after = await fateOf('after', value);
  if (!before.whole) return false;
  const again = jsonEqual(before.stored, value) ? after : await fateOf('after', before.stored);
  return !after.whole || !again.whole || (before.writable && !again.writable);
}

export const isSafe = (findings) => findings.every(({ severity }) => severity !== 'dangerous');
export const examplesIn = (findings) => findings.flatMap(({ example }) => (example ? [example.spec ?? {}] : []));

/** Adds up the counts and the flags of many rounds. */
export function totalsOf(results) {
  const total = (kind) => results.reduce((sum, result) => sum + Number(result[kind]), 0);
  return objectFrom(Object.keys(results[0]), total);
}
