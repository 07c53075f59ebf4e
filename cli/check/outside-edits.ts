import { LAST_APPLIED } from '../../analyzer/api/annotations.ts';
import { isLive, withServerDefaults, type Crd } from '../../analyzer/api/crd.ts';
import { InputError } from '../../analyzer/api/errors.ts';
import type { ManagedFields } from '../../analyzer/api/object.ts';
import { crdsIn } from '../../analyzer/manifest/crds.ts';
import { readManifests } from '../../analyzer/manifest/read.ts';
import type { Note } from '../../analyzer/report/json.ts';
import { hasCaBundle } from '../../analyzer/rules/crd/conversion.ts';
import { getOwn, isObject, jsonEqual, type Json } from '../../base/json.ts';
import { listed } from '../../base/text.ts';
import { withCa } from '../../install/crds/desired.ts';

const SHOWN_FIELDS = 5;

type Writer = ManagedFields & { time: string; fields: string[]; clientSide: boolean };

/** Notes the parts of a live CRD's spec that someone else changed since it was last applied. */
export function outsideEdits(live: Crd): Note[] {
  const writers = writersOf(live);
  const applier = writers.findLast(isApplier);
  const others = writers.filter((writer) => !isApplier(writer) && writer.time >= (applier?.time ?? ''));
  const note = (fields: string[], by: Writer[]): Note[] => {
    if (fields.length === 0) return [];
    const who = by.map(({ manager, time }) => (time ? `${manager} (${time})` : manager)).join(', ') || 'someone else';
    const what = listed({ count: fields.length, names: fields.slice(0, SHOWN_FIELDS) });
    return [{ crd: live.metadata.name, message: `${who} changed ${what} since the last apply` }];
  };
  // `spec.versions` is atomic, so field ownership cannot say where in it. The record of a client-side apply can.
  const applied = !applier || applier.clientSide ? lastApplied(live) : undefined;
  if (applied) {
    const changed = differences(withServerDefaults(applied.spec), withServerDefaults(live.spec), 'spec');
    const editors = others.filter(({ fields }) => fields.length > 0);
    return note(changed.filter(isAuthored), editors);
  }
  if (!applier) return [];
  const taken = ({ fields }: Writer): string[] => fields.filter((field) => !applier.fields.includes(field));
  return others.flatMap((writer) => note(taken(writer), [writer]));
}

/** The new CRD with what an apply would leave of the old one. */
export function asApplied(next: Crd, old: Crd): Crd {
  const kept = keepingInjectedCa(next, old);
  return keepsLegacyPruning(next, old) ? { ...kept, spec: { ...kept.spec, preserveUnknownFields: true } } : kept;
}

/** A CRD from v1beta1 has `preserveUnknownFields` by default. An apply that leaves it out removes it only if an apply set it. */
function keepsLegacyPruning(next: Crd, old: Crd): boolean {
  if (!omitsLegacyPruning(next, old) || !isLive(old) || lastApplied(old)?.spec.preserveUnknownFields) return false;
  return !writersOf(old).some(
    ({ operation, fields }) => operation === 'Apply' && fields.includes('spec.preserveUnknownFields'),
  );
}

function omitsLegacyPruning(next: Crd, old: Crd): boolean {
  return old.spec.preserveUnknownFields === true && next.spec.preserveUnknownFields === undefined;
}

export function legacyPruningNotes(next: Crd, old: Crd): Note[] {
  if (!omitsLegacyPruning(next, old)) return [];
  const message = keepsLegacyPruning(next, old)
    ? 'spec.preserveUnknownFields stays true, as kubectl apply and Helm leave it; crd-guard apply would turn it off. To check that, set it to false'
    : 'leaving out spec.preserveUnknownFields turns it off with crd-guard apply, or with the tool that set it; any other apply leaves it true';
  return [{ crd: old.metadata.name, message }];
}

/** The new CRD with the live `caBundle`, if it has none of its own and an apply would leave that one to its injector. */
function keepingInjectedCa(next: Crd, live: Crd): Crd {
  const injected = writersOf(live).some(
    (writer) => !isApplier(writer) && !ownedFields(writer.fieldsV1?.['f:spec'], 'spec').every(isAuthored),
  );
  if (!injected || hasCaBundle(next.spec.conversion?.webhook)) return next;
  const caBundle = live.spec.conversion?.webhook?.clientConfig?.caBundle;
  return { ...next, spec: { ...next.spec, conversion: withCa(next.spec.conversion, caBundle) } };
}

/** Oldest first. */
function writersOf({ metadata }: Crd): Writer[] {
  return (metadata.managedFields ?? [])
    .filter(({ subresource }) => !subresource)
    .map((entry) => ({
      ...entry,
      time: entry.time ?? '',
      fields: ownedFields(entry.fieldsV1?.['f:spec'], 'spec').filter(isAuthored),
      clientSide: ownedFields(entry.fieldsV1?.['f:metadata'], '').includes(`.annotations.${LAST_APPLIED}`),
    }))
    .toSorted((a, b) => a.time.localeCompare(b.time));
}

/** The group can never change, so only the creator and those who apply the whole CRD come to own it. */
function isApplier({ fields, clientSide }: Writer): boolean {
  return clientSide || fields.includes('spec.group');
}

/** A CA injector is meant to write the `caBundle`. */
function isAuthored(field: string): boolean {
  return !field.endsWith('.clientConfig.caBundle');
}

function ownedFields(set: Json | undefined, path: string): string[] {
  if (!isObject(set)) return [];
  const children = Object.keys(set).filter((key) => key.startsWith('f:'));
  return children.length === 0 ? [path] : children.flatMap((key) => ownedFields(set[key], `${path}.${key.slice(2)}`));
}

function lastApplied({ metadata }: Crd): Crd | undefined {
  try {
    return crdsIn(readManifests(metadata.annotations?.[LAST_APPLIED] ?? '', LAST_APPLIED))[0]?.object;
  } catch (error) {
    // It may date from v1beta1. Field ownership still tells something.
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

function differences(a: unknown, b: unknown, path: string): string[] {
  if (jsonEqual(a, b)) return [];
  if (isObject(a) && isObject(b)) {
    const keys = [...new Set([...Object.keys(a), ...Object.keys(b)])].toSorted();
    return keys.flatMap((key) => differences(getOwn(a, key), getOwn(b, key), `${path}.${key}`));
  }
  if (!Array.isArray(a) || !Array.isArray(b) || a.length !== b.length) return [path];
  return a.flatMap((item, index) => differences(item, b[index], `${path}[${index}]`));
}
