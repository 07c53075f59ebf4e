import { findVersion, storageVersion, type Crd } from '../api/crd.ts';
import type { Finding } from '../api/finding.ts';
import { isWithin, ROOT_PATH, type SchemaPath } from '../api/path.ts';
import type { Schema } from '../api/schema.ts';
import type { TypedField, Witnesses } from '../api/witnesses.ts';
import type { Step } from '../proof/claim.ts';
import { isSchemaless, kindsOf, rootSchema, schemaAt } from '../proof/implicit-schema.ts';
import { pathAfterStep } from '../rules/schema/schema-diff.ts';

const INT_OR_STRING = 'int-or-string';

/**
 * The fields that an update stops serving, parents first. Their values stay in etcd, unseen, until each object's next
 * write, so only the versions that an object may be encoded in count.
 */
export function fieldsDropped(before: Crd, after: Crd): TypedField[] {
  const encodings = [storageVersion(before)?.name, ...(before.status?.storedVersions ?? [])];
  return declaredOnlyBy(before, after).filter(({ version }) => encodings.includes(version));
}

/** Warns of each added field that cannot hold the values which it had when it was dropped. It lists no object. */
export async function returningFields(
  { before, after }: { before: Crd; after: Crd },
  changes: readonly Finding[],
  witnesses: Witnesses,
): Promise<Finding[]> {
  if (!witnesses.droppedFields || !changes.some(({ rule }) => rule === 'field-added')) return [];
  const added = declaredOnlyBy(after, before);
  if (added.length === 0) return [];
  // A field is added in nearly every release and has almost never been there before, so a failure is not reported.
  const dropped = await witnesses.droppedFields(before, added).catch(() => []);
  const findings: Finding[] = [];
  for (const { version, path, type } of added) {
    const was = dropped.find((old) => old.path === path && old.version === version && !holds(type, old.type));
    if (!was || findings.some((parent) => parent.version === version && isWithin(path, parent.path ?? ''))) continue;
    const crd = after.metadata.name;
    const message =
      `dropped as ${was.type}, returns as ${type}; old values come back in objects not written since; ` +
      'use another name, or first write each object, as by labelling it';
    findings.push({
      rule: 'field-returned',
      severity: 'warning',
      crd,
      version,
      path,
      before: was.type,
      after: type,
      message,
    });
  }
  return findings;
}

function holds(type: string, oldType: string): boolean {
  const kinds = (name: string): readonly string[] =>
    kindsOf({ type: name, 'x-kubernetes-int-or-string': name === INT_OR_STRING });
  return kinds(oldType).every((kind) => kinds(type).includes(kind));
}

/** The nodes that one CRD declares and the same version of the other prunes, at any depth, the shallowest first. */
function declaredOnlyBy(crd: Crd, other: Crd): TypedField[] {
  if (other.spec.preserveUnknownFields) return [];
  const fields: TypedField[] = [];
  for (const version of crd.spec.versions) {
    const counterpart = findVersion(other, version.name);
    if (!counterpart) continue;
    const queue: [SchemaPath, Schema, Schema | undefined][] = [
      [ROOT_PATH, rootSchema(version), rootSchema(counterpart)],
    ];
    for (const [path, own, theirs] of queue) {
      if (own === theirs) continue;
      const type = own['x-kubernetes-int-or-string'] ? INT_OR_STRING : own.type || 'any';
      if (!theirs) fields.push({ version: version.name, path, type });
      else if (isSchemaless(theirs)) continue;
      for (const [step, child] of childrenOf(own)) {
        queue.push([pathAfterStep(path, step), child, theirs && schemaAt(theirs, step)]);
      }
    }
  }
  return fields;
}

function* childrenOf({ properties, items, additionalProperties }: Schema): Generator<[Step, Schema]> {
  for (const [field, schema] of Object.entries(properties ?? {})) yield [{ field }, schema];
  if (items) yield ['items', items];
  if (additionalProperties && additionalProperties !== true) yield ['values', additionalProperties];
}
