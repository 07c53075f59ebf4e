// Random rules of the kinds that few rounds of the soundness test reach, against values that are made to probe them.
import { describe, expect, test } from 'vitest';
import { admitValue } from '../../../analyzer/model/admit.ts';
import { patternOfAny } from '../../../analyzer/proof/values/language.ts';
import { seeded } from '../../differential/generate/random.ts';
import { condition, libraryTests, NAME_FORMATS, nearbyRule } from '../../differential/generate/rules.ts';
import { splitTests, uniquenessRule } from '../../differential/generate/rules.ts';
import { fits } from '../../differential/generate/values.ts';
import { BATCHES, SEED } from '../../differential/round.ts';
import { answerOn, boolean, integer, keyedBy, list, object, ruled, SET, string } from '../rules/changes.ts';
import { EDGE_NAMES, randomPieces, randomUrl } from './texts.ts';

const isRejected = (schema, value) => admitValue(schema, value).errors.length > 0;

/** Plays rounds, each of which gives the prover's answer, and expects both answers often enough to mean something. */
function play(name, rounds, round) {
  const answers = Array.from({ length: rounds }, (_, index) => round(seeded(`${SEED}/${name}/${index}`)));
  for (const wanted of ['holds', 'fails']) {
    expect(answers.filter((answer) => answer === wanted).length).toBeGreaterThan(rounds / 10);
  }
}

/** With a pattern that allows one string, the prover judges it by automata. With an enum, it judges it directly. */
function answerOnText(text, rule, random) {
  const only = string(random.chance(0.7) ? { pattern: patternOfAny([text]) } : { enum: [text] });
  const answer = answerOn(only, ruled(only, rule));
  if (answer === 'holds') expect(isRejected(ruled(only, rule), text), `${rule} on ${text}`).toBe(false);
  return answer;
}

const KEYS = [
  boolean(),
  boolean({ default: true }),
  string({ enum: ['a', 'b'] }),
  string({ enum: ['a', 'b'], default: 'a' }),
  string({ pattern: '^[ab]?$' }),
  string({ enum: ['a', 'b', ''], minLength: 1, nullable: true }),
  integer({ minimum: 0, maximum: 2 }),
  integer({ minimum: -1, maximum: 3, multipleOf: 2 }),
  integer({ anyOf: [{ enum: [0, 1] }, { minimum: 1, maximum: 2 }] }),
];
const KEY_VALUES = [undefined, null, true, false, '', 'a', 'b', 0, 1, 2];

function randomItem(random) {
  const item = object({ a: random.pick(KEYS), b: random.pick(KEYS) }, { required: random.some(['a', 'b'], 1, 2) });
  return random.chance(0.3) ? ruled(item, condition(random, 'self', item, 0)) : item;
}

function validItems(item) {
  const written = KEY_VALUES.flatMap((a) => KEY_VALUES.map((b) => JSON.parse(JSON.stringify({ a, b }))));
  return written.filter((value) => fits(item, value));
}

const uniqueBy = (keys) => (keys.length > 0 ? keyedBy(...keys) : SET);

describe.for(BATCHES)(`seed ${SEED}, batch %i`, (batch) => {
  test('a rule on pieces is proved only of strings that pass it', () => {
    play(`pieces/${batch}`, 150, (random) => {
      const rule = `${random.pick(['', '!'])}(${random.either(...splitTests(random, 'self'))})`;
      return answerOnText(randomPieces(random), rule, random);
    });
  });

  test('a rule on URLs and formats is proved only of strings that pass it', () => {
    play(`libraries/${batch}`, 100, (random) => {
      const rule = `${random.pick(['', '!'])}(${random.either(...libraryTests(random, 'self'))})`;
      return answerOnText(
        random.either(
          () => randomUrl(random),
          () => randomPieces(random),
        ),
        rule,
        random,
      );
    });
  });

  test('a limit on items is proved only if the longest list meets it', () => {
    play(`counts/${batch}`, 60, (random) => {
      const before = list(randomItem(random), uniqueBy(random.some(['a', 'b'], 0, 2)));
      const longest = [];
      for (const item of validItems(before.items)) if (fits(before, [...longest, item])) longest.push(item);
      const maxItems = Math.max(1, longest.length - random.upTo(1));
      const answer = answerOn(before, { ...before, maxItems });
      if (answer === 'holds') expect(longest.length, JSON.stringify(before)).toBeLessThanOrEqual(maxItems);
      return answer;
    });
  });

  test('uniqueness in other words is proved only if no short list tells them apart', () => {
    play(`uniqueness/${batch}`, 50, (random) => {
      const plain = list(randomItem(random));
      const usual = random.some(['a', 'b'], 0, 2);
      const [before, after] = random.times(2, 2, () => {
        const keys = random.chance(0.7) ? usual : random.some(['a', 'b'], 0, 2);
        const rule = uniquenessRule(random, 'self', keys);
        if (random.chance(0.3)) return { ...plain, ...uniqueBy(keys) };
        return ruled(plain, random.chance(0.5) ? rule : nearbyRule(random, rule, plain));
      });
      const answer = answerOn(before, after);
      const items = answer === 'holds' ? validItems(plain.items) : [];
      const lists = items.length > 0 ? random.times(60, 60, () => random.times(0, 4, () => random.pick(items))) : [];
      const hurt = lists.filter((value) => fits(before, value) && isRejected(after, value));
      expect(hurt, JSON.stringify([before, after])).toEqual([]);
      return answer;
    });
  });
});

test.each(NAME_FORMATS)('the prover reads the format %s as a rule does, at the edges too', (format) => {
  const rule = `format.${format}().validate(self).hasValue()`;
  for (const text of EDGE_NAMES) {
    const only = string({ enum: [text] });
    const passed = isRejected(ruled(only, rule), text) ? `!${rule}` : rule;
    expect(answerOn(only, ruled(only, passed)), text).toBe('holds');
  }
});
