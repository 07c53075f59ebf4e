import { findVersion, type Crd } from '../analyzer/api/crd.ts';
import { getOwn, isObject, jsonEqual, setOwn, type Json } from '../base/json.ts';

/**
 * Has two newly parsed CRDs hold each unchanged part of their schemas only once. An update leaves nearly all of a CRD as
 * it was, and versions are often copies. So this halves the memory of a review, and later comparisons end at once.
 */
export function shareUnchanged(before: Crd, after: Crd): void {
  shareCopies(before);
  for (const { name, schema } of after.spec.versions) share(findVersion(before, name)?.schema, schema);
  shareCopies(after);
}

function shareCopies({ spec: { versions } }: Crd): void {
  versions.forEach((version, index) => {
    const { schema } = versions[index - 1] ?? {};
    if (schema && jsonEqual(schema, version.schema)) version.schema = schema;
  });
}

/** Whether the values are equal. Where they are not, each member of `next` that equals its old one is replaced by it. */
function share(old: Json | undefined, next: Json | undefined): boolean {
  if (!isObject(old) || !isObject(next)) return jsonEqual(old, next);
  let [equal, unmatched] = [true, 0];
  for (const key in next) {
    const value = next[key];
    unmatched++;
    if (typeof value !== 'object') equal &&= value === old[key];
    else if (share(getOwn(old, key), value)) setOwn(next, key, old[key]);
    else equal = false;
  }
  if (equal) for (const _key in old) unmatched--;
  return equal && unmatched === 0;
}
