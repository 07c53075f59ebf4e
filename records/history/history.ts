import { CRD_KIND } from '../../analyzer/api/crd.ts';
import type { KubeObject } from '../../analyzer/api/object.ts';
import type { KubeClient } from '../../kube/client.ts';
import { hasCode } from '../../kube/errors.ts';
import { listAll, metadataOnly } from '../../kube/list.ts';
import { createWithNamespace } from '../../kube/namespace.ts';
import { pathOf, SECRETS } from '../../kube/paths.ts';
import {
  decode,
  describeKey,
  encode,
  FORMAT,
  HISTORY_LABEL,
  HistoryError,
  isApplied,
  keyId,
  numberOf,
  partName,
  readHead,
  serialize,
  STATE_LABEL,
  type HistoryKey,
  type Part,
  type Revision,
} from './format.ts';

export type { HistoryKey, Revision };

export type RecordDetails = { revision: string; description?: string; notes?: Record<string, string> };

export const KEPT_REVISIONS = 5;

const SMALL_ANSWER = { accept: metadataOnly('PartialObjectMetadata') };

/** The bundles applied under one key, as Secrets in the guard's namespace. Any write may be the last before a crash. */
export class History {
  readonly key: HistoryKey;
  readonly #client: KubeClient;
  readonly #namespace: string;

  constructor(client: KubeClient, guardNamespace: string, { name, namespace }: HistoryKey) {
    this.key = { name, namespace };
    this.#client = client;
    this.#namespace = guardNamespace;
  }

  /** Oldest first. It reads no bundle. */
  async list(): Promise<Revision[]> {
    return revisionsIn(await this.#secrets());
  }

  async latest(): Promise<Revision | undefined> {
    return (await this.list()).findLast(isApplied);
  }

  async read(revision: Revision): Promise<KubeObject[]> {
    const { number, format } = revision;
    if (format !== FORMAT) {
      throw new HistoryError(`revision ${number} is in history format ${format}, which needs a newer crd-guard`);
    }
    const parts: Part[] = [];
    while (parts.length < revision.parts) {
      const name = partName(this.key, number, parts.length);
      const part = await this.#client.find<Part>(this.#path(name));
      if (!part) throw new HistoryError(`revision ${number} is damaged: Secret ${this.#namespace}/${name} is missing`);
      parts.push(part);
    }
    return decode(revision, parts);
  }

  /**
   * Writes the bundle down as pending, runs `apply`, and marks it applied. If `apply` throws, the record stays pending
   * for `settle`. A bundle that is already the latest is not recorded again.
   */
  async record<T>(objects: KubeObject[], details: RecordDetails, apply: () => Promise<T>): Promise<T> {
    const begun = await this.#begin(objects, details);
    const result = await apply();
    if (begun) {
      await this.#markApplied(begun.number, begun.uid);
      await this.#sweep(await this.#secrets());
    }
    return result;
  }

  /** Ends each pending record: applied if it is whole and the target holds it, else removed. */
  async settle(isHeld: (objects: KubeObject[]) => Promise<boolean>): Promise<void> {
    const secrets = await this.#secrets();
    const pending = revisionsIn(secrets).filter((revision) => !isApplied(revision) && revision.format === FORMAT);
    for (const revision of pending) {
      const objects = await this.read(revision).catch((error: unknown) => {
        if (!(error instanceof HistoryError)) throw error;
      });
      if (objects && (await isHeld(objects))) await this.#markApplied(revision.number);
      else await this.#remove(partName(this.key, revision.number, 0));
    }
    await this.#sweep(pending.length > 0 ? await this.#secrets() : secrets);
  }

  async clear(): Promise<void> {
    for (const { metadata } of await this.#secrets()) await this.#remove(metadata.name);
  }

  async #begin(objects: KubeObject[], details: RecordDetails): Promise<{ number: number; uid?: string } | undefined> {
    const { revision, description = '', notes = {} } = details;
    const { json, checksum } = serialize(objects);
    const secrets = await this.#secrets();
    const latest = revisionsIn(secrets).findLast(isApplied);
    const sameNotes = Object.entries(notes).every(([key, value]) => latest?.notes[key] === value);
    if (latest?.checksum === checksum && latest.revision === revision && sameNotes) return undefined;

    const number = Math.max(0, ...secrets.map((part) => numberOf(part) || 0)) + 1;
    const crds = objects.filter(({ kind }) => kind === CRD_KIND).length;
    const facts = { time: new Date().toISOString(), checksum, crds, resources: objects.length - crds };
    const parts = await encode(this.key, { number, state: 'pending', revision, description, notes, ...facts }, json);
    const place = { resource: SECRETS, namespace: this.#namespace };
    const created: Part[] = [];
    try {
      // The first part goes first: creating it is what reserves the number.
      for (const part of parts) created.push(await createWithNamespace<Part>(this.#client, place, part, SMALL_ANSWER));
    } catch (cause) {
      if (!hasCode(cause, 409)) throw cause;
      throw new HistoryError(`another run is applying ${describeKey(this.key)}; try again when it ends`, { cause });
    }
    return { number, uid: created[0]?.metadata.uid };
  }

  /** The `uid` guards against another run that removed our pending record, and reused its number. */
  async #markApplied(number: number, uid?: string): Promise<void> {
    const patch = { metadata: { uid, labels: { [STATE_LABEL]: 'applied' } } };
    try {
      await this.#client.patch(this.#path(partName(this.key, number, 0)), patch, SMALL_ANSWER);
    } catch (cause) {
      if (!hasCode(cause, 404, 409, 422)) throw cause;
      const message = `another run applied ${describeKey(this.key)} at the same time; apply the one that should win again`;
      throw new HistoryError(message, { cause });
    }
  }

  /**
   * Removes the oldest revisions, and parts whose record is gone. Secrets are listed by name, so a record loses its
   * first part first, and a crash never leaves a record that is listed but incomplete.
   */
  async #sweep(secrets: Part[]): Promise<void> {
    const revisions = revisionsIn(secrets);
    const expired = revisions.filter(isApplied).slice(0, -KEPT_REVISIONS);
    const described = secrets.filter(({ metadata }) => metadata.labels?.[STATE_LABEL]).map(numberOf);
    const kept = described.filter((number) => !expired.some((revision) => revision.number === number));
    for (const part of secrets) if (!kept.includes(numberOf(part))) await this.#remove(part.metadata.name);
  }

  async #remove(name: string): Promise<void> {
    await this.#client.delete(this.#path(name)).catch((error: unknown) => {
      if (!hasCode(error, 404)) throw error;
    });
  }

  #secrets(): Promise<Part[]> {
    return listParts(this.#client, this.#namespace, `${HISTORY_LABEL}=${keyId(this.key)}`);
  }

  #path(name: string): string {
    return pathOf(SECRETS, { namespace: this.#namespace, name });
  }
}

/** Every key that has a history in the guard's namespace. */
export async function historyKeys(client: KubeClient, guardNamespace: string): Promise<HistoryKey[]> {
  const keys = (await listParts(client, guardNamespace, STATE_LABEL)).flatMap((part) => readHead(part)?.key ?? []);
  return [...new Map(keys.map((key) => [describeKey(key), key])).values()];
}

function listParts(client: KubeClient, namespace: string, labelSelector: string): Promise<Part[]> {
  return listAll<Part>(client, pathOf(SECRETS, { namespace }), { metadataOnly: true, query: { labelSelector } });
}

function revisionsIn(secrets: Part[]): Revision[] {
  return secrets.flatMap((part) => readHead(part)?.revision ?? []).toSorted((a, b) => a.number - b.number);
}
