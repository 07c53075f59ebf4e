// The server installs a schema whose keywords contradict each other, and then rejects every object that sets the field.
import type { Json } from '../../base/json.ts';
import { findVersion, type Crd } from '../api/crd.ts';
import type { Schema } from '../api/schema.ts';
import { Budget, unlessGivenUp } from '../model/budget.ts';
import { checkKeywords } from '../model/check-keywords.ts';
import { enforcedFormat } from '../model/formats/format.ts';
import { numberLimits, unfitLimit } from '../model/keywords/numbers.ts';
import { isResourceField } from '../model/normalize.ts';
import { ProblemCollector } from '../model/problem.ts';
import { excerpt } from '../rules/wording.ts';
import type { Fault } from './fault.ts';
import { inEachVersion, isResource, nodesBeyond, nodesOf, type SchemaNode } from './nodes.ts';

/** The work limit for trying the values of enums. */
const MAX_ENUM_STEPS = 1_000_000;

const SIZE_BOUNDS = {
  string: ['minLength', 'maxLength'],
  array: ['minItems', 'maxItems'],
  object: ['minProperties', 'maxProperties'],
} as const;

type Contradiction = [keyword: string, reason: string] | undefined;

/** The fields that can hold no value. It finds the usual slips, and is no proof that the others can hold one. Those that it shares with `known` may be left out. */
export function unusableFields({ spec }: Crd, known?: Crd): Fault[] {
  const budget = new Budget(MAX_ENUM_STEPS);
  return inEachVersion(spec, (root, version) => {
    const faults: Fault[] = [];
    const old = known?.spec.preserveUnknownFields
      ? undefined
      : known && findVersion(known, version)?.schema?.openAPIV3Schema;
    for (const node of old ? nodesBeyond(root, old) : nodesOf(root)) {
      const { schema, junctor } = node;
      if (junctor) continue;
      const found =
        ofNumber(schema) ?? ofSize(schema) ?? ofRequired(node, spec.preserveUnknownFields) ?? ofEnum(schema, budget);
      if (found) faults.push({ node, at: [found[0]], message: `no value is valid: ${found[1]}` });
    }
    return faults;
  });
}

function ofNumber(schema: Schema): Contradiction {
  const { type } = schema;
  if (type !== 'integer' && type !== 'number') return undefined;
  const limits = numberLimits(schema, type, enforcedFormat(schema));
  const { minimum = -Infinity, maximum = Infinity, multipleOf = 1, width } = limits;
  const unfit = unfitLimit(limits);
  if (unfit) return [unfit, `the ${unfit} ${schema[unfit]} does not fit in ${width}; change it, or the format`];
  if (multipleOf <= 0) return ['multipleOf', 'multipleOf must be above 0'];
  const excluded = Number(limits.exclusiveMinimum) + Number(limits.exclusiveMaximum);
  const empty =
    type === 'integer' ? maximum - minimum < excluded : excluded > 0 ? maximum <= minimum : maximum < minimum;
  return empty ? ['minimum', `no ${type} is between the minimum ${minimum} and the maximum ${maximum}`] : undefined;
}

function ofSize(schema: Schema): Contradiction {
  const { type } = schema;
  if (type !== 'string' && type !== 'array' && type !== 'object') return undefined;
  const [least, most] = SIZE_BOUNDS[type];
  const crossed = (schema[least] ?? 0) > (schema[most] ?? Infinity);
  return crossed ? [least, `${least} ${schema[least] ?? 0} is above ${most} ${schema[most]}`] : undefined;
}

function ofRequired(node: SchemaNode, prunesNothing = false): Contradiction {
  const { type, required, properties = {}, additionalProperties } = node.schema;
  if (type !== 'object' || !required || prunesNothing || additionalProperties !== undefined) return undefined;
  if (keepsUnknownFields(node)) return undefined;
  const lost = required.find(
    (name) => !Object.hasOwn(properties, name) && !(isResource(node) && isResourceField(name)),
  );
  if (lost === undefined) return undefined;
  return ['required', `${excerpt(lost)} is required but not declared, so it is pruned; declare it under properties`];
}

/** A list passes this on to its items, and the `metadata` of an object is never pruned by the schema. */
function keepsUnknownFields({ schema, parent, keyword, key }: SchemaNode): boolean {
  if (schema['x-kubernetes-preserve-unknown-fields']) return true;
  if (!parent) return false;
  return keyword === 'items' ? keepsUnknownFields(parent) : key === 'metadata' && isResource(parent);
}

function ofEnum(schema: Schema, budget: Budget): Contradiction {
  // A value that is a list or an object may be completed by defaults.
  if (!schema.enum?.length || schema.type === 'object' || schema.type === 'array') return undefined;
  const isValid = (value: Json): boolean => {
    const report = new ProblemCollector(budget);
    checkKeywords(value, schema, report);
    return report.problems.errors.length === 0;
  };
  const usable = unlessGivenUp(true, () => schema.enum?.some(isValid));
  return usable ? undefined : ['enum', "every value of the enum fails the field's type or another of its keywords"];
}
