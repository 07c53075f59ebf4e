// Sherpack reads values and schemas as YAML 1.2, in which `off`, `y` and `0644` are text. Helm and kubectl do not.
import { CORE_SCHEMA, defineScalarTag, floatCoreTag, intCoreTag, loadAll, mergeTag, NOT_RESOLVED } from 'js-yaml';
import { decodeText } from '../../analyzer/manifest/encodings.ts';
import type { EntryBudget } from '../../analyzer/manifest/limits.ts';
import { readYaml } from '../../analyzer/manifest/read.ts';
import { resolvePlain } from '../../analyzer/manifest/yaml/scalar.ts';
import type { Json } from '../../base/json.ts';

const INTEGER = /^[-+]?(?:0|[1-9]\d*|0x[\da-fA-F]+|0o[0-7]+|0b[01]+)$/;
const LEADING_ZERO = /^[-+]?0\d+$/;

const SCALARS = CORE_SCHEMA.withTags(
  mergeTag,
  defineScalarTag(intCoreTag.tagName, {
    implicit: true,
    resolve: (text) => (INTEGER.test(text) ? resolvePlain(text) : NOT_RESOLVED),
    identify: () => false,
  }),
  defineScalarTag(floatCoreTag.tagName, {
    implicit: true,
    resolve: (text, ...rest) => (LEADING_ZERO.test(text) ? NOT_RESOLVED : floatCoreTag.resolve(text, ...rest)),
    identify: () => false,
  }),
);

/** Like `readYaml`, which runs first for its limits and its errors, but with Sherpack's scalars. */
export function readPackYaml(input: Uint8Array | string, file: string, budget?: EntryBudget): Json[] {
  const asKubectl = readYaml(input, file, budget);
  try {
    // These tags give nothing but JSON values.
    const documents = loadAll(decodeText(input, file), { schema: SCALARS, json: true }) as Json[];
    return documents.filter((document) => document !== null);
  } catch {
    // The first reader repairs files that no strict one takes, so Sherpack has no reading of them to follow.
    return asKubectl;
  }
}
