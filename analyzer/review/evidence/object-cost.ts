import { isObject, type Json } from '../../../base/json.ts';
import type { KubeObject } from '../../api/object.ts';
import type { Schema } from '../../api/schema.ts';
import { MAX_OBJECT_COST } from '../../cel/rule.ts';
import { worstObjectCost, type SizeLimits } from '../../cel/worst-cost.ts';
import { MAX_NAME_LENGTH } from '../../model/formats/names.ts';

/**
 * Gives a test for the objects that are large enough for all of a schema's rules together to pass the API server's cost
 * limit. For any other object, the rules that an update leaves alone need not run.
 */
export function mayPassCostLimit(schema: Schema): (object: KubeObject) => boolean {
  const answers = new Map<string, boolean>();
  return ({ metadata: _metadata, ...content }) => {
    const sizes = sizesOf(content);
    // Rounding up lets most objects share an answer.
    const [items = 0, characters = 0] = [sizes.items, sizes.characters].map((size) => 2 ** Math.ceil(Math.log2(size)));
    const key = `${items} ${characters}`;
    const answer =
      answers.get(key) ?? worstObjectCost(schema, { items, characters, mayBeInvalid: true }) > MAX_OBJECT_COST;
    answers.set(key, answer);
    return answer;
  };
}

function sizesOf(root: Json): SizeLimits {
  // The name is all of an object's metadata that a rule can read.
  let [items, characters] = [1, MAX_NAME_LENGTH];
  const pending: (Json | undefined)[] = [root];
  while (pending.length > 0) {
    const value = pending.pop();
    if (typeof value === 'string') characters = Math.max(characters, value.length);
    else if (Array.isArray(value)) {
      items = Math.max(items, value.length);
      for (const item of value) pending.push(item);
    } else if (isObject(value)) {
      const keys = Object.keys(value);
      items = Math.max(items, keys.length);
      for (const key of keys) pending.push(key, value[key]);
    }
  }
  return { items, characters };
}
