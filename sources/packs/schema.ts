import { InputError } from '../../analyzer/api/errors.ts';
import type { EntryBudget } from '../../analyzer/manifest/limits.ts';
import { isObject, type Json, type JsonObject } from '../../base/json.ts';
import { objectOf } from '../../base/lenient-json.ts';
import type { ChartFiles } from '../charts/archive.ts';
import { unzipped } from '../documents.ts';
import { fromSimpleSchema, isSimpleSchema } from './simple-schema.ts';
import { readPackYaml } from './yaml.ts';

/** Sherpack takes the first of these that a pack has. */
export const SCHEMA_FILES = ['values.schema.yaml', 'values.schema.json', 'schema.yaml', 'schema.json'];

/** A pack's schema for its values. One that cannot be read is an `error` only once it is checked, as that may be skipped. */
export type ValuesSchema = { path: string; defaults: JsonObject } & (
  { json: JsonObject | boolean } | { error: InputError }
);

export function readValuesSchema(files: ChartFiles, label: string, budget: EntryBudget): ValuesSchema | undefined {
  const path = SCHEMA_FILES.find((name) => files.has(name));
  const bytes = path && files.get(path);
  if (!bytes) return undefined;
  const file = `${label}/${path}`;
  try {
    const [document, ...more] = readPackYaml(unzipped(bytes, file), file, budget);
    if (typeof document === 'boolean' && path.endsWith('.json')) return { path, json: document, defaults: {} };
    if (!isObject(document) || more.length > 0) throw brokenSchema('it must hold one mapping', file);
    const simple = path.endsWith('.yaml') && isSimpleSchema(document);
    const refuse = (cause: string): Error => brokenSchema(`in Sherpack's simple format, ${cause}`, file);
    const json = simple ? fromSimpleSchema(document, refuse) : document;
    return { path, json, defaults: objectOf(defaultOf(simple ? { properties: document.properties } : json, simple)) };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { path, defaults: {}, error };
  }
}

export function brokenSchema(cause: string, file: string): InputError {
  return new InputError(`this is not a valid schema: ${cause}`, { file });
}

/**
 * As in Sherpack, a default is found only through `properties`, never through `$ref`, `items` or `allOf`, and it hides
 * those below it. In JSON Schema each level must also say `type: object`.
 */
function defaultOf(schema: JsonObject, simple: boolean): Json {
  const own = simple ? (schema.default ?? undefined) : schema.default;
  if (own !== undefined) return own;
  if (!simple && schema.type !== 'object') return null;
  const fields = Object.entries(objectOf(schema.properties))
    .map(([name, field]) => [name, defaultOf(objectOf(field), simple)] as const)
    .filter(([, value]) => value !== null);
  return fields.length > 0 ? Object.fromEntries(fields) : null;
}
