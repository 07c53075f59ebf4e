import fc from 'fast-check';
import { expect, test } from 'vitest';
import { listItems } from '../../../records/history/list-items.ts';

const awkward = fc.string({ unit: fc.constantFrom('{', '}', '"', '\\', '[', ']', ',', 'é', '😀') });
const object = fc.dictionary(awkward, fc.oneof(awkward, fc.jsonValue({ maxDepth: 3 })));

test('gives each object of a list, wherever its text is cut', async () => {
  const property = fc.asyncProperty(fc.array(object), fc.integer({ min: 1, max: 40 }), async (objects, step) => {
    const text = Buffer.from(JSON.stringify(objects));
    async function* pieces() {
      for (let at = 0; at < text.length; at += step) yield text.subarray(at, at + step);
    }
    const items = [];
    for await (const item of listItems(pieces())) items.push(item.toString());
    expect(items).toEqual(objects.map((each) => JSON.stringify(each)));
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});
