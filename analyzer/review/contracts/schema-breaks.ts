// Runs the schema rules from what a contract and the old CRD both allow, to the new CRD.
import { jsonEqual } from '../../../base/json.ts';
import { convertsByWebhook, storageVersion, type Crd, type CrdVersion } from '../../api/crd.ts';
import type { KubeObject } from '../../api/object.ts';
import type { Schema } from '../../api/schema.ts';
import type { VersionOfCrd } from '../../examples/confirm.ts';
import { admit } from '../../model/admit.ts';
import { Budget } from '../../model/budget.ts';
import type { SchemaClaim, SchemaLocation } from '../../proof/claim.ts';
import { FREE_FORM, rootSchema, schemaAt, withoutPruning } from '../../proof/implicit-schema.ts';
import { newProvers, newQuickProver, type Prover, type QuickProver } from '../../proof/prover.ts';
import { routeTo } from '../../proof/refute.ts';
import { isDangerous, type Observation } from '../../rules/catalog.ts';
import { MAX_CHANGE_STEPS } from '../../rules/change-limit.ts';
import { diffSchemas, type SchemaDiff } from '../../rules/schema/schema-diff.ts';
import { walkSchema } from '../../rules/schema/walk.ts';
import { commonSchema, contractAt, isUnused } from './common-schema.ts';
import { isPromised } from './constraints.ts';
import { schemaAsWritten } from './unused-fields.ts';

/** The version of one name in the contract, the old CRD and the new CRD. */
export type ThreeVersions = { contract: VersionOfCrd; before: VersionOfCrd; after: VersionOfCrd };

/**
 * The changes that reject or prune something that the contract and the old CRD both allow, each with `proof: 'fails'`,
 * and those that may. It yields undefined for a harmless change, so that a server can pause between proofs.
 */
export function* schemaBreaks({ contract, before, after }: ThreeVersions): Generator<Observation | undefined> {
  const merging = { proves: newQuickProver(), ignored: new Set<string>() };
  const oldStorage = prunedBy(before);
  const stored = oldStorage ? schemaIn(oldStorage) : FREE_FORM;
  const common = commonSchema({ contract: schemaIn(contract), old: schemaIn(before), stored }, merging);
  if (!common) return;
  const isAllowed = (example: KubeObject): boolean => {
    if (merging.ignored.size === 0) return true;
    const { errors } = admit(contract.crd, example, { operation: 'stored' });
    // Only a field that the old CRD lacks can be missing, and without it the contract's conditions tell nothing.
    if (errors.some(({ keyword }) => keyword === 'required') && !merging.ignored.has('allOf')) return true;
    return !errors.some(({ keyword }) => merging.ignored.has(keyword) || merging.ignored.has('allOf'));
  };
  const newStorage = prunedBy(after);
  for (const target of newStorage ? [after, newStorage] : [after]) {
    const diff = diffSchemas(common, schemaIn(target), new Budget(MAX_CHANGE_STEPS));
    if (!diff) continue;
    const prove = consumerProver(before, target, merging.proves, isAllowed);
    const inStorage = target === newStorage;
    for (const change of walkSchema(usedPart(diff), inStorage ? onlyPruning(prove) : prove)) {
      if (!isDangerous(change.rule) || (inStorage && !change.proof)) yield undefined;
      else if (!inStorage) yield change;
      else yield { ...change, message: `pruned by the storage version ${target.version.name}` };
    }
  }
}

function schemaIn({ crd, version }: VersionOfCrd): Schema {
  return crd.spec.preserveUnknownFields ? withoutPruning(rootSchema(version)) : rootSchema(version);
}

/** With no conversion webhook, what is written through one version is also pruned by the storage version. */
function prunedBy({ crd, version }: VersionOfCrd): VersionOfCrd | undefined {
  const storage = storageVersion(crd);
  if (!storage || convertsByWebhook(crd) || jsonEqual(storage.schema, version.schema)) return undefined;
  return { crd, version: storage };
}

/** The storage version validates nothing that is written through another. */
function onlyPruning(prove: Prover): Prover {
  const prunes = (claim: SchemaClaim): boolean => 'lacks' in claim || 'notNull' in claim;
  return (location, claim, blame) => (prunes(claim) ? prove(location, claim, blame) : { proof: 'holds' });
}

function usedPart(diff: SchemaDiff): SchemaDiff {
  return {
    ...diff,
    dropped: diff.dropped.filter((field) => !isUnused(schemaAt(diff.before, { field }))),
    children: diff.children.filter(({ before }) => !isUnused(before)).map(usedPart),
  };
}

/** Proves each claim of the objects that the consumer writes, and takes only an example that `isAllowed`. */
function consumerProver(
  before: VersionOfCrd,
  after: VersionOfCrd,
  proves: QuickProver,
  isAllowed: (example: KubeObject) => boolean,
): Prover {
  const proverBetween = newProvers();
  const provers = new WeakMap<Schema, Prover>();
  return (location, claim, blame) => {
    const contract = contractAt(location.before);
    if (contract && isPromised(claim, contract, location.after)) return { proof: 'holds' };
    const schema = schemaAsWritten(location, claim, proves);
    if (!schema) return { proof: 'holds' };
    const prove = provers.get(schema) ?? proverBetween(withSchema(before, schema), after);
    provers.set(schema, prove);
    const result = prove(relocated(location, schema), claim, blame);
    return result.proof === 'fails' && result.example && !isAllowed(result.example) ? { proof: 'unknown' } : result;
  };
}

/** A CRD of this one version, by which the object model confirms that an example is one of the consumer's. */
function withSchema({ crd, version: old }: VersionOfCrd, schema: Schema): VersionOfCrd {
  const { 'x-kubernetes-embedded-resource': _implicit, ...openAPIV3Schema } = schema;
  const version: CrdVersion = { ...old, storage: true, schema: { openAPIV3Schema } };
  const narrowed: Crd = { ...crd, spec: { ...crd.spec, preserveUnknownFields: undefined, versions: [version] } };
  return { crd: narrowed, version };
}

/** The same place, with another schema at the root of the old side. */
function relocated(location: SchemaLocation, root: Schema): SchemaLocation {
  if (routeTo(location).root.before === root) return location;
  const moved = ({ after, from }: SchemaLocation): SchemaLocation => {
    if (!from) return { before: root, after };
    const parent = moved(from.parent);
    return { before: schemaAt(parent.before, from.step) ?? FREE_FORM, after, from: { parent, step: from.step } };
  };
  return moved(location);
}
