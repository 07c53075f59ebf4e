// The values that a contract and the old CRD both allow, as one schema that the rules and the prover can read.
import { getOwn, jsonEqual } from '../../../base/json.ts';
import type { Schema } from '../../api/schema.ts';
import type { Step } from '../../proof/claim.ts';
import {
  declaredFields,
  FREE_FORM,
  isSchemaless,
  itemSchema,
  kindsOf,
  otherFields,
  preserves,
  schemaAt,
} from '../../proof/implicit-schema.ts';
import type { QuickProver } from '../../proof/prover.ts';
import { withConstraints } from './constraints.ts';

const UNUSED = Symbol('unused');

/** Whether this is a field that the consumer does not use. It is still declared, as the old CRD may demand it. */
export function isUnused(schema: Schema | undefined): boolean {
  return schema !== undefined && UNUSED in schema;
}

function asUnused(schema: Schema): Schema {
  const copy = { ...schema, [UNUSED]: true };
  return copy;
}

const CONTRACT = Symbol('contract');

/** The contract's own node, where it differs from the old CRD's. */
export function contractAt(common: Schema & { [CONTRACT]?: Schema }): Schema | undefined {
  return common[CONTRACT];
}

/** The claim that no value but null can be there. */
export const IMPOSSIBLE = { meets: { not: {} } };

/** One node in the contract, in the old version of that name, and in the old storage version, which prunes too. */
export type Layers = { contract: Schema; old: Schema; stored: Schema };

/** `ignored` collects the keywords of the contract that were left out, which makes the result allow too much. */
export type Merging = { proves: QuickProver; ignored: Set<string> };

/**
 * The old schema, narrowed by the contract. Undefined if they have no value in common. The parent then counts that
 * field as unused, so that a contract which is unmet in one place still protects the rest.
 */
export function commonSchema(layers: Layers, merging: Merging): Schema | undefined {
  const { contract, old, stored } = layers;
  const narrowsNothing = isSchemaless(contract) || jsonEqual(contract, old);
  if (narrowsNothing && (stored === FREE_FORM || jsonEqual(stored, old))) return old;
  const kinds = kindsOf(contract).filter((kind) => kindsOf(old).includes(kind));
  if (kinds.length === 0 && !(contract.nullable && old.nullable)) return undefined;
  const shaped = {
    ...old,
    [CONTRACT]: contract,
    ...(kinds.includes('object') && commonFields(layers, merging)),
    ...(kinds.includes('array') && commonItems(layers, merging)),
  };
  const narrowed = withConstraints(shaped, layers, merging.ignored);
  if (narrowed === shaped || !merging.proves({ before: narrowed, after: narrowed }, [], IMPOSSIBLE)) return narrowed;
  if (old.type === 'object' || old.type === 'array') return shaped;
  return narrowed.nullable ? narrowed : undefined;
}

/** A node that says nothing of its shape, such as `size: {}`, stands for all that the old CRD has there. */
function takesAll(contract: Schema): boolean {
  return preserves(contract) || !(contract.type || contract.properties || contract.items || otherFields(contract));
}

function commonBelow({ contract, old, stored }: Layers, step: Step, merging: Merging): Schema | undefined {
  const named = schemaAt(contract, step) ?? (typeof step === 'string' || takesAll(contract) ? FREE_FORM : undefined);
  const [allowed, kept] = [schemaAt(old, step), schemaAt(stored, step)];
  return named && allowed && kept && commonSchema({ contract: named, old: allowed, stored: kept }, merging);
}

function commonItems(layers: Layers, merging: Merging): Schema {
  if (!layers.old.items && !layers.contract.items) return {};
  const items = commonBelow(layers, 'items', merging);
  return items ? { items } : { items: asUnused(itemSchema(layers.old)) };
}

function commonFields(layers: Layers, merging: Merging): Schema {
  const { contract, old, stored } = layers;
  if (old.additionalProperties && !old.properties) {
    if (old.additionalProperties === true) return {};
    return { additionalProperties: commonBelow(layers, 'values', merging) ?? asUnused(old.additionalProperties) };
  }
  const names = Object.keys({ ...old.properties, ...contract.properties });
  const fields = names.flatMap((field): [string, Schema][] => {
    const declared = getOwn(declaredFields(old), field);
    const common = commonBelow(layers, { field }, merging) ?? (declared && asUnused(declared));
    return common ? [[field, common]] : [];
  });
  const usesOthers = otherFields(stored) && (otherFields(contract) || !contract.properties);
  const values = preserves(old) && usesOthers && typeof contract.additionalProperties === 'object';
  return {
    ...(fields.length > 0 && { properties: Object.fromEntries(fields) }),
    ...(preserves(old) && !usesOthers && { 'x-kubernetes-preserve-unknown-fields': undefined }),
    ...(values && { additionalProperties: commonBelow(layers, 'values', merging) }),
  };
}
