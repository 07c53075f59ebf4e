// Rewrites a schema of any draft into one that ajv reads as Sherpack does.
import { canonicalJson, isObject, type Json, type JsonObject } from '../../base/json.ts';

export type Draft = 4 | 6 | 7 | 2019 | 2020;

/** A keyword of ours in every subschema, by which the validator counts its work. */
export const STEP = 'x-crd-guard-step';

const DRAFTS: Record<string, Draft> = {
  'draft-04/': 4,
  'draft-06/': 6,
  'draft-07/': 7,
  'draft/2019-09/': 2019,
  'draft/2020-12/': 2020,
  '': 2020,
};

/** Keywords that hold values, and those that hold subschemas by name. Any other mapping is taken for a subschema. */
const DATA = new Set(['enum', 'const', 'default', 'examples', 'dependentRequired', '$vocabulary']);
const BY_NAME = new Set([
  'properties',
  'patternProperties',
  'dependencies',
  'dependentSchemas',
  'definitions',
  '$defs',
]);

/** The first draft of the keywords that ajv always heeds. Those that are in none are its own. */
const SINCE = new Map([
  ...['const', 'contains', 'propertyNames', '$id'].map((keyword) => [keyword, 6] as const),
  ...['if', 'then', 'else'].map((keyword) => [keyword, 7] as const),
  ...['nullable', '$async', '$schema', 'id'].map((keyword) => [keyword, Infinity] as const),
]);

/** Nothing for a `$schema` that names no draft. */
export function draftOf(schema: JsonObject | boolean): Draft | undefined {
  const named = isObject(schema) ? schema.$schema : undefined;
  if (typeof named !== 'string') return 2020;
  const [, name] = /^https?:\/\/json-schema\.org\/(draft[-/][\d-]+\/|)schema#?$/.exec(named) ?? [];
  return name === undefined ? undefined : DRAFTS[name];
}

export function forAjv(schema: Json | undefined, draft: Draft): Json | undefined {
  if (Array.isArray(schema)) return schema.map((item) => forAjv(item, draft) ?? null);
  if (!isObject(schema)) return schema;
  const kept = Object.entries(schema).filter(([keyword]) => (SINCE.get(keyword) ?? 0) <= draft);
  const rewritten = Object.fromEntries(kept.map(([keyword, value]) => [keyword, rewrite(keyword, value, draft)]));
  // Before 2019, what stands beside a reference counts for nothing. ajv can be told so of all but `type`.
  const besideReference = draft <= 7 && typeof schema.$ref === 'string' ? { type: undefined } : {};
  return {
    ...rewritten,
    ...(draft === 4 && fromDraft4(schema)),
    ...besideReference,
    ...distinctEnum(schema.enum),
    [STEP]: true,
  };
}

function rewrite(keyword: string, value: Json | undefined, draft: Draft): Json | undefined {
  if (DATA.has(keyword)) return value;
  if (!BY_NAME.has(keyword) || !isObject(value)) return forAjv(value, draft);
  return Object.fromEntries(Object.entries(value).map(([name, member]) => [name, forAjv(member, draft)]));
}

/** The drafts only advise against an `enum` that is empty or repeats itself, which ajv refuses. */
function distinctEnum(members: Json | undefined): JsonObject {
  if (!Array.isArray(members)) return {};
  const distinct = [...new Map(members.map((member) => [canonicalJson(member), member])).values()];
  return distinct.length > 0 ? { enum: distinct } : { enum: undefined, not: {} };
}

/** There, `id` has no `$`, and a bound is made exclusive by a flag beside it. */
function fromDraft4({ id, minimum, maximum, exclusiveMinimum, exclusiveMaximum }: JsonObject): JsonObject {
  const bound = (flag?: Json, limit?: Json): Json | undefined =>
    flag === true ? limit : flag === false ? undefined : flag;
  return {
    $id: typeof id === 'string' ? id : undefined,
    exclusiveMinimum: bound(exclusiveMinimum, minimum),
    exclusiveMaximum: bound(exclusiveMaximum, maximum),
  };
}
