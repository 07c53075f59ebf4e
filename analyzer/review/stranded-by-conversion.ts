import {
  convertsByWebhook,
  encodingsOf,
  findVersion,
  listVersion,
  servedVersions,
  storageVersion,
  type Crd,
} from '../api/crd.ts';
import type { Affected } from '../api/finding.ts';
import { objectName, type KubeObject } from '../api/object.ts';
import { ConversionFailedError, type Witnesses } from '../api/witnesses.ts';
import { managersOf } from '../model/life/field-set.ts';
import { emptyTally, tally } from './evidence/tally.ts';

export type Update = { before: Crd; after: Crd };

export type Stranded = {
  affected: Affected;
  /** The operation that would fail on them, such as `reads through v1`. */
  failing?: string;
  alreadyBroken: boolean;
  /** Why not every object was seen. */
  error?: unknown;
};

type Inquiry = { witnesses: Witnesses; brokenToday: boolean; signal: AbortSignal | undefined };

/** An operation that works today and needs a conversion after the update, and the objects that this is true of. */
type Need = { failing: string; appliesTo: (object: KubeObject) => boolean };

/** The stored objects on which something that works today would fail, if conversion is down after the update. */
export async function strandedByConversion(update: Update, inquiry: Inquiry): Promise<Stranded> {
  const { before } = update;
  const alreadyBroken = inquiry.brokenToday || (await failsToConvert(before, inquiry.witnesses));
  const need = alreadyBroken ? newlyNeeded(update) : needed(update);
  if (!need) return { affected: emptyTally(), alreadyBroken };
  const { affected, error } = await count(before, need, inquiry);
  if (error instanceof ConversionFailedError) return { affected: emptyTally(), alreadyBroken: true };
  return { affected, failing: need.failing, alreadyBroken, error };
}

export function addsVersion({ before, after }: Update): boolean {
  return servedVersions(after).some(({ name }) => !findVersion(before, name)?.served);
}

/**
 * A read converts from the version that the object is encoded in, which may be any that was ever stored. A write
 * converts to the storage version, and server-side apply to the version of each of the object's managers.
 */
function needed(update: Update): Need | undefined {
  const { before, after } = update;
  const kept = stillServed(update);
  const encodings = encodingsOf(before);
  const converted = kept.filter((version) => encodings.some((encoding) => encoding !== version));
  if (converted.length > 0) return { failing: `reads through ${converted.join(' or ')}`, appliesTo: () => true };
  const [only] = kept;
  // A release that adds a version usually comes just before the Service that converts it. It must not break a read.
  if (only === undefined || addsVersion(update)) return undefined;
  const isOther = (version: string): boolean => version !== only && findVersion(after, version) !== undefined;
  return (
    newlyNeeded(update) ?? {
      failing: 'server-side apply',
      appliesTo: (object) => managersOf(object, before).some(({ version }) => isOther(version)),
    }
  );
}

/** All that works without conversion goes through the storage version, so only a move of that can take it away. */
function newlyNeeded(update: Update): Need | undefined {
  const [from = '', to] = [update.before, update.after].map((crd) => storageVersion(crd)?.name);
  if (from === to || addsVersion(update) || !stillServed(update).includes(from)) return undefined;
  return { failing: `writes through ${from}`, appliesTo: () => true };
}

function stillServed({ before, after }: Update): string[] {
  return servedVersions(after).flatMap(({ name }) => (findVersion(before, name)?.served ? name : []));
}

/** Whether the API server fails today on a first page of objects that it has to convert. */
async function failsToConvert(crd: Crd, witnesses: Witnesses): Promise<boolean> {
  const version = servedVersions(crd).find(({ storage }) => !storage);
  if (!version || !convertsByWebhook(crd)) return false;
  try {
    for await (const page of witnesses.storedObjects(crd, version.name)) if (page.length > 0) break;
    return false;
  } catch (error) {
    return error instanceof ConversionFailedError;
  }
}

/** Only metadata matters here, so where the objects cannot be shown in one version, another will do. */
async function count(crd: Crd, need: Need, inquiry: Inquiry): Promise<Pick<Stranded, 'affected' | 'error'>> {
  let firstError: unknown;
  for (const version of new Set([listVersion(crd) ?? [], servedVersions(crd)].flat())) {
    const affected = emptyTally();
    try {
      for await (const page of inquiry.witnesses.storedObjects(crd, version.name, { isHurt: need.appliesTo })) {
        inquiry.signal?.throwIfAborted();
        for (const object of page.filter(need.appliesTo)) tally(affected, objectName(object));
      }
      return { affected };
    } catch (error) {
      if (affected.count > 0 || error instanceof ConversionFailedError) return { affected, error };
      firstError ??= error;
    }
  }
  return { affected: emptyTally(), error: firstError };
}
