import { getOwn, isObject } from '../../base/json.ts';
import type { Schema } from '../api/schema.ts';

const STEP = /\.([^.[\]]+)|\['((?:[^'\\]|\\['\\abfnrtv])*)'\]/y;
const CONTROLS: Record<string, string> = { a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };

/**
 * The node that a path such as `.spec['a.b'].size` leads to, as in a rule's `fieldPath`. A path has no way to name an
 * item of a list.
 */
export function followFieldPath(path: string, from: Schema): Schema | undefined {
  const step = new RegExp(STEP);
  let schema: Schema | undefined = from;
  while (schema && step.lastIndex < path.length) {
    const [, plain, quoted] = step.exec(path) ?? [];
    const name = plain ?? quoted?.replace(/\\(.)/g, (_, letter: string) => CONTROLS[letter] ?? letter);
    if (name === undefined) return undefined;
    const { properties, additionalProperties: values }: Schema = schema;
    if (properties) schema = getOwn(properties, name);
    else schema = isObject(values) ? values : values === undefined ? undefined : {};
  }
  return schema;
}
