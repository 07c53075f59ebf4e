import { objectName, splitApiVersion, type KubeObject, type OwnerReference } from '../../analyzer/api/object.ts';
import type { KubeClient } from '../../kube/client.ts';
import { hasCode } from '../../kube/errors.ts';
import { metadataOnly } from '../../kube/list.ts';
import { Locator } from '../../kube/locator.ts';
import { isWhole, listBackups } from '../../records/backups/catalog.ts';
import { openBackup } from '../../records/backups/reader.ts';
import { DamageError } from '../../records/store/chunks.ts';
import type { Store } from '../../records/store/store.ts';

/** A saved owner reference, with the uid that its owner has now, or else why it must be left out. */
export type Owner = { reference: OwnerReference } & (
  { uid: string; problem?: undefined } | { uid?: undefined; problem: string }
);

/**
 * Looks up the owners of saved objects. The garbage collector deletes an object whose owners are all gone, so a
 * reference is written only if its owner has been seen. Answers are remembered, so each pass needs its own.
 */
export class OwnerLookup {
  readonly #client: KubeClient;
  readonly #store: Store;
  readonly #locator: Locator;
  readonly #found = new Map<string, Promise<Omit<Owner, 'reference'>>>();
  readonly #savedUids = new Map<string, Promise<Set<string | undefined>>>();

  constructor(client: KubeClient, store: Store) {
    this.#client = client;
    this.#store = store;
    this.#locator = new Locator(client, 'default');
  }

  ownersOf(
    { metadata = {} }: KubeObject,
    wanted: (reference: OwnerReference) => boolean = () => true,
  ): Promise<Owner[]> {
    const lookUp = async (reference: OwnerReference): Promise<Owner> => {
      const key = `${metadata.namespace} ${reference.uid}`;
      const found = this.#found.get(key) ?? this.#find(reference, metadata.namespace);
      this.#found.set(key, found);
      const { uid, problem = 'is gone' } = await found;
      return uid === undefined ? { reference, problem } : { reference, uid };
    };
    return Promise.all((metadata.ownerReferences ?? []).filter(wanted).map(lookUp));
  }

  /** An object of the owner's name with another uid counts only if the owner is in a backup, and so was restored. */
  async #find(reference: OwnerReference, namespace: string | undefined): Promise<Omit<Owner, 'reference'>> {
    const { apiVersion, kind, name, uid } = reference;
    try {
      const located = await this.#locator.locateInAnyVersion({ apiVersion, kind, metadata: { name, namespace } });
      const live =
        located && (await this.#client.find(located.path, { accept: metadataOnly('PartialObjectMetadata') }));
      if (!located || !live || live.metadata?.deletionTimestamp) return {};
      if (live.metadata?.uid === uid) return { uid };
      const crd = `${located.path.split('/').at(-2)}.${splitApiVersion(apiVersion).group}`;
      return (await this.#uidsInBackupsOf(crd)).has(uid) ? { uid: live.metadata?.uid } : {};
    } catch (error) {
      if (!hasCode(error, 403)) throw error;
      return { problem: 'cannot be read by you' };
    }
  }

  #uidsInBackupsOf(crd: string): Promise<Set<string | undefined>> {
    const uids = this.#savedUids.get(crd) ?? this.#readUids(crd);
    this.#savedUids.set(crd, uids);
    return uids;
  }

  async #readUids(crd: string): Promise<Set<string | undefined>> {
    const uids = new Set<string | undefined>();
    for (const backup of (await listBackups(this.#store)).filter(isWhole)) {
      if (backup.header.crd !== crd) continue;
      const opened = await openBackup(this.#store, backup).catch((error: unknown) => {
        if (!(error instanceof DamageError)) throw error;
      });
      for await (const page of opened?.objects() ?? []) for (const { metadata } of page) uids.add(metadata?.uid);
    }
    return uids;
  }
}

export function describeOwner({ reference: { kind, name } }: Owner): string {
  return `${kind} ${objectName({ metadata: { name } })}`;
}

/** The references that can be written. */
export function referencesTo(owners: readonly Owner[]): OwnerReference[] {
  return owners.flatMap(({ reference, uid }) => (uid === undefined ? [] : [{ ...reference, uid }]));
}
