// Adds a contract's constraints on one node to those of the old CRD.
import { jsonEqual } from '../../../base/json.ts';
import type { Schema } from '../../api/schema.ts';
import { celType } from '../../proof/alike.ts';
import { conditionOf } from '../../proof/cel/rule-formula.ts';
import type { SchemaClaim } from '../../proof/claim.ts';
import {
  declaredFields,
  defaultOf,
  isAlwaysWritten,
  kindsOf,
  preserves,
  schemaAt,
  uniqueKeys,
} from '../../proof/implicit-schema.ts';
import { claimReadings, keywordReadings, ruleReadings, type Reading } from './readings.ts';

const RULES = 'x-kubernetes-validations';
const EMBEDDED = 'x-kubernetes-embedded-resource';
const INT_OR_STRING = 'x-kubernetes-int-or-string';

/** The keywords that constrain a value, with those that must be read together in one group. */
const GROUPS = [
  ['enum'],
  ['minimum', 'exclusiveMinimum'],
  ['maximum', 'exclusiveMaximum'],
  ['multipleOf'],
  ['minLength'],
  ['maxLength'],
  ['pattern'],
  ['minItems'],
  ['maxItems'],
  ['minProperties'],
  ['maxProperties'],
  ['allOf'],
  ['anyOf'],
  ['oneOf'],
  ['not'],
] as const;

type Sides = { contract: Schema; old: Schema };

/**
 * `node` with what the contract demands beyond the old schema, or `node` itself if that is nothing. A constraint that
 * would mean something else under the old schema's types and defaults is left out, and its keyword put in `ignored`.
 */
export function withConstraints(node: Schema, sides: Sides, ignored: Set<string>): Schema {
  const { contract, old } = sides;
  const carriesOver = (keyword: string, readings: Reading[]): boolean => {
    const alike = readings.every((reading) => meansTheSame(sides, reading, keyword === RULES));
    if (!alike) ignored.add(keyword);
    return alike;
  };
  const branches = GROUPS.flatMap((group): Schema[] => {
    const [keyword] = group;
    const pick = (schema: Schema): Schema => Object.fromEntries(group.map((key) => [key, schema[key]]));
    if (contract[keyword] === undefined || group.every((key) => jsonEqual(contract[key], old[key]))) return [];
    return carriesOver(keyword, keywordReadings(pick(contract), old)) ? [pick(contract)] : [];
  });
  const known = new Set(old[RULES]?.map(({ rule }) => rule));
  const rules = (contract[RULES] ?? []).filter(
    (rule) => !known.has(rule.rule) && carriesOver(RULES, ruleReadings(rule, contract)),
  );
  const allOf = [...typeBranches(sides), ...branches];
  const added: Schema = {
    ...(old.nullable && refusesNull(contract) && { nullable: undefined }),
    ...(!isTyped(old) && isTyped(contract) && { type: contract.type, [INT_OR_STRING]: contract[INT_OR_STRING] }),
    ...(contract[EMBEDDED] && !old[EMBEDDED] && preserves(old) && { [EMBEDDED]: true }),
    ...alwaysWritten(node, contract),
    // A branch does not apply to a null item, which only the node's own enum refuses.
    ...(!old.enum && branches.some((branch) => branch.enum) && { enum: contract.enum }),
    ...(allOf.length > 0 && { allOf: [...(old.allOf ?? []), ...allOf] }),
    ...(rules.length > 0 && { [RULES]: [...(old[RULES] ?? []), ...rules] }),
    ...uniqueness(sides, ignored),
  };
  return Object.keys(added).length > 0 ? { ...node, ...added } : node;
}

/** The consumer spells out a field that its contract requires and has no default for, so it relies on no default. */
function alwaysWritten(node: Schema, contract: Schema): Schema {
  const { required = [], properties } = node;
  const written = (contract.required ?? []).filter(
    (field) => schemaAt(node, { field }) && defaultOf(contract, field) === undefined && !isAlwaysWritten(node, field),
  );
  if (written.length === 0) return {};
  const fields = Object.entries(properties ?? {}).map(([field, schema]) => [
    field,
    written.includes(field) ? { ...schema, default: undefined } : schema,
  ]);
  return {
    required: [...new Set([...required, ...written])],
    ...(properties && { properties: Object.fromEntries(fields) }),
  };
}

/** A node that states no type says nothing of null either. No enum holds null, whatever it lists. */
function refusesNull(contract: Schema): boolean {
  return Boolean(contract.enum) || (isTyped(contract) && !contract.nullable);
}

function isTyped(schema: Schema): boolean {
  return Boolean(schema.type || schema[INT_OR_STRING]);
}

/** As a branch, a type or format narrows the values without changing what the old CEL rules take them for. */
function typeBranches({ contract, old }: Sides): Schema[] {
  const narrower = isTyped(old) && kindsOf(old).some((kind) => !kindsOf(contract).includes(kind));
  const format = contract.format === old.format ? undefined : contract.format;
  if (!narrower && !format) return [];
  if (contract[INT_OR_STRING]) return [{ anyOf: [{ type: 'integer' }, { type: 'string' }] }];
  return [{ type: contract.type ?? old.type, format, nullable: contract.nullable }];
}

const LIST_TYPE = 'x-kubernetes-list-type';
const LIST_KEYS = 'x-kubernetes-list-map-keys';

/** A list can be unique in only one way, so the contract's way counts only if the old list may repeat. */
function uniqueness({ contract, old }: Sides, ignored: Set<string>): Schema {
  const [keys, oldKeys] = [uniqueKeys(contract), uniqueKeys(old)];
  if (!keys || jsonEqual(keys, oldKeys)) return {};
  const fields = keys.length > 0 ? keys.map((field) => [{ field }]) : [[]];
  const readings = fields.map((steps): Reading => ({ steps: ['items', ...steps], of: 'contents' }));
  if (oldKeys || !readings.every((reading) => meansTheSame({ contract, old }, reading, false))) {
    ignored.add(LIST_TYPE);
    return {};
  }
  return keys.length > 0 ? { [LIST_TYPE]: 'map', [LIST_KEYS]: keys } : { [LIST_TYPE]: 'set' };
}

/**
 * Whether the contract itself demands what a claim does of the `next` schema. That settles it even where the old CRD
 * lacks the fields concerned, as when an update catches up with a consumer.
 */
export function isPromised(claim: SchemaClaim, contract: Schema, next: Schema): boolean {
  const stated =
    'meets' in claim
      ? statesAll(contract, claim.meets)
      : 'passes' in claim && !!contract[RULES]?.some((rule) => conditionOf(rule) === conditionOf(claim.passes));
  return stated && claimReadings(claim, next).every((reading) => meansTheSame({ contract, old: next }, reading, true));
}

function statesAll(contract: Schema, { required = [], ...others }: Schema): boolean {
  const stated = new Map(Object.entries(contract));
  const isStated = ([keyword, value]: [string, unknown]): boolean => jsonEqual(stated.get(keyword) ?? false, value);
  return required.every((field) => contract.required?.includes(field)) && Object.entries(others).every(isStated);
}

/** Whether a part is there under both schemas with the same defaults, and for a CEL rule with the same type. */
function meansTheSame({ contract, old }: Sides, { steps, of }: Reading, typed: boolean): boolean {
  if (typed && isTyped(contract) && celType(contract) !== celType(old)) return false;
  const [step, ...rest] = steps;
  if (step === undefined)
    return of !== 'contents' || inside(contract, old).every((below) => meansTheSame({ contract, old }, below, typed));
  const [named, allowed] = [schemaAt(contract, step), schemaAt(old, step)];
  if (!allowed) return !typed && named?.default === undefined;
  if (typeof step === 'object' && !jsonEqual(defaultOf(contract, step.field), defaultOf(old, step.field))) return false;
  return !named || meansTheSame({ contract: named, old: allowed }, { steps: rest, of }, typed);
}

function inside(contract: Schema, old: Schema): Reading[] {
  const fields = Object.keys({ ...contract.properties, ...old.properties }).filter((field) =>
    Object.hasOwn(declaredFields(old), field),
  );
  const members = [
    ...(contract.items ? (['items'] as const) : []),
    ...(typeof contract.additionalProperties === 'object' ? (['values'] as const) : []),
  ];
  return [...fields.map((field) => ({ field })), ...members].map((step) => ({ steps: [step], of: 'contents' }));
}
