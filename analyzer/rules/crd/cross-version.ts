// Without a conversion webhook every version shows the same stored data, pruned by its own schema.
import { jsonEqual } from '../../../base/json.ts';
import { findVersion, servedVersions, storageVersion, type Crd, type CrdVersion } from '../../api/crd.ts';
import { fieldPath } from '../../api/path.ts';
import type { Schema } from '../../api/schema.ts';
import type { Budget } from '../../model/budget.ts';
import { fieldSchema, kindsOf, rootSchema, schemaAt } from '../../proof/implicit-schema.ts';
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
    if (observation.rule === 'rule-too-costly') yield { ...observation, version: exposed.name };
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
    const message =
      `a write through ${version.name} erases this field, which is new in ${storage.name}, ` +
      `and server-side apply fails for an object that holds it while its managedFields name ${version.name}`;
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

/** A node as it was before the update: in the storage version, and in the other version if that was served. */
type Earlier = { stored: Schema | undefined; served: Schema | undefined };

/** The fields that a served version newly has, and that the storage version lacks or holds as another type. */
export function* fieldsUnlikeStored(before: Crd, after: Crd, budget: Budget): Iterable<Observation> {
  const [stored, storage] = [storageVersion(before), storageVersion(after)];
  if (!stored || !storage || after.spec.preserveUnknownFields) return;
  for (const version of servedVersions(after)) {
    const old = servedVersions(before).find(({ name }) => name === version.name);
    const unchanged = jsonEqual(old?.schema, version.schema) && jsonEqual(stored.schema, storage.schema);
    if (unchanged || jsonEqual(storage.schema, version.schema)) continue;
    const diff = diffSchemas(rootSchema(storage), rootSchema(version), budget);
    const earlier = { stored: rootSchema(stored), served: old && rootSchema(old) };
    for (const observation of diff ? unlikeFields(diff, earlier, storage.name, !old) : []) {
      yield { version: version.name, ...observation };
    }
  }
}

function* unlikeFields(diff: SchemaDiff, earlier: Earlier, storage: string, isNew: boolean): Iterable<Observation> {
  const { before: stored, after: served, path } = diff;
  for (const field of diff.added) {
    if (fieldSchema(stored, field) || (earlier.served && fieldSchema(earlier.served, field))) continue;
    const message = `the storage version ${storage} lacks this field, so a write drops it without a word`;
    yield { rule: 'field-not-stored', path: fieldPath(path, field), keyword: 'pruned', message };
  }
  // Where both had the field, the change of its type is reported, and so is a new version that does not fit.
  if (!sharesForms(stored, served) && !(earlier.stored && (earlier.served || isNew))) {
    const held = earlier.stored !== undefined || stored.default !== undefined;
    const message = `has another type in ${storage}, so server-side apply fails for an object that holds it`;
    const types = { before: stored.type, after: served.type };
    yield { rule: held ? 'version-incompatible' : 'field-types-differ', path, keyword: 'type', ...types, message };
  }
  for (const child of diff.children) {
    const step = (schema: Schema | undefined): Schema | undefined =>
      schema && child.from && schemaAt(schema, child.from.step);
    yield* unlikeFields(child, { stored: step(earlier.stored), served: step(earlier.served) }, storage, isNew);
  }
}

/** Server-side apply has one type for all numbers. Free-form data is left to the evidence. */
function sharesForms(a: Schema, b: Schema): boolean {
  const [left = [], right = []] = [a, b].map((schema) =>
    kindsOf(schema).map((kind) => (kind === 'fraction' ? 'integer' : kind)),
  );
  return left.some((kind) => right.includes(kind));
}
