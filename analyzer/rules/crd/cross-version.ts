// Without a conversion webhook every version shows the same stored data, pruned by its own schema.
import { findVersion, servedVersions, storageVersion, type Crd, type CrdVersion } from '../../api/crd.ts';
import { fieldPath } from '../../api/path.ts';
import type { Schema } from '../../api/schema.ts';
import type { Budget } from '../../model/budget.ts';
import { fieldSchema, rootSchema, schemaAt } from '../../proof/implicit-schema.ts';
import { isDangerous, type Observation } from '../catalog.ts';
import { diffSchemas, type SchemaDiff } from '../schema/schema-diff.ts';

/** The versions that stored objects did not have to fit before, and now must. */
export function newlyExposed(before: Crd, after: Crd): CrdVersion[] {
  return after.spec.versions.filter(({ name, served, storage }) => {
    const old = findVersion(before, name);
    return !old?.storage && (storage || (served && !old?.served));
  });
}

/** `changes` are those from the stored version's old schema to the exposed version's new one. */
export function* incompatibilities(
  stored: CrdVersion,
  exposed: CrdVersion,
  changes: Iterable<Observation>,
): Iterable<Observation> {
  for (const observation of changes) {
    if (!isDangerous(observation.rule)) continue;
    const rule = observation.rule === 'unknown-change' ? observation.rule : 'version-incompatible';
    const effect = observation.keyword === 'pruned' ? 'erases' : 'does not fit';
    const message = `${effect} what ${stored.name} stores: ${observation.message}`;
    yield { ...observation, rule, version: exposed.name, message };
  }
}

/** The fields that this update lets objects store, but that a write through some served version would erase. */
export function* fieldsNotInEveryVersion(stored: CrdVersion, after: Crd, budget: Budget): Iterable<Observation> {
  const storage = storageVersion(after);
  const others = servedVersions(after).filter((version) => version !== storage);
  const diff = storage && others.length > 0 && diffSchemas(rootSchema(stored), rootSchema(storage), budget);
  if (!diff) return;
  for (const version of others) {
    const message = `a write through ${version.name} erases this field, which is new in ${storage.name}`;
    for (const path of missingFields(diff, rootSchema(version))) {
      yield { rule: 'field-not-in-every-version', version: version.name, path, message };
    }
  }
}

function missingFields(diff: SchemaDiff, other: Schema): string[] {
  const lost = diff.added.filter((field) => !fieldSchema(diff.before, field) && !fieldSchema(other, field));
  const below = diff.children.flatMap((child) => {
    const next = child.from && schemaAt(other, child.from.step);
    return next ? missingFields(child, next) : [];
  });
  return [...lost.map((field) => fieldPath(diff.path, field)), ...below];
}
