import { groupOfCrdName, listVersion, type Crd } from '../../analyzer/api/crd.ts';
import type { KubeObject } from '../../analyzer/api/object.ts';
import type { Witnesses } from '../../analyzer/api/witnesses.ts';
import { parseCrd } from '../../analyzer/manifest/crds.ts';
import type { Manifest } from '../../analyzer/manifest/read.ts';
import type { KubeClient } from '../../kube/client.ts';
import { storedObjects } from '../../kube/cluster-witnesses.ts';
import { crdHeads, crdNames } from '../../kube/crd-names.ts';
import { crdPath } from '../../kube/paths.ts';
import { connect, type ClusterOptions } from '../cluster-options.ts';
import { progressLine } from '../progress.ts';
import { listAdvice } from './list-advice.ts';
import { CLUSTER } from './options.ts';
import { userWitnesses } from './user-witnesses.ts';

const PARALLEL_READS = 8;

type Skipped = (crd: string, error: unknown) => void;

/** The input `cluster`: a connection, and what is read through it. */
export class ClusterInput {
  readonly #client: KubeClient;
  readonly #progress = progressLine();
  readonly #counts = new Map<string, number>();
  #names: Promise<string[]> | undefined;

  private constructor(client: KubeClient) {
    this.#client = client;
  }

  static async open(options: ClusterOptions): Promise<ClusterInput> {
    return new ClusterInput(await connect(options));
  }

  close(): void {
    this.#progress.clear();
    this.#client.close();
  }

  /**
   * The live CRDs in these API groups, or in all. A cluster holds many that have nothing to do with the other input. One
   * that cannot be read is an error, unless `skipped` is there to be told of it.
   */
  crds(groups?: readonly string[], skipped?: Skipped): Promise<Manifest<Crd>[]> {
    return this.crdsNamed((name) => groups?.includes(groupOfCrdName(name)) ?? true, skipped);
  }

  /** The metadata of every live CRD. */
  crdHeads(): Promise<KubeObject[]> {
    return crdHeads(this.#client);
  }

  async crdsNamed(wanted: (name: string) => boolean, skipped?: Skipped): Promise<Manifest<Crd>[]> {
    const names = (await (this.#names ??= crdNames(this.#client))).filter(wanted);
    const read = async (name: string): Promise<Manifest<Crd>[]> => {
      try {
        const found = await this.#client.find(crdPath(name));
        return found ? [{ object: parseCrd(found, { file: CLUSTER }), origin: { file: CLUSTER } }] : [];
      } catch (error) {
        if (!skipped) throw error;
        skipped(name, error);
        return [];
      }
    };
    const crds: Manifest<Crd>[] = [];
    for (let next = 0; next < names.length; next += PARALLEL_READS) {
      this.#progress.show(`Reading CRDs: ${next} of ${names.length}`);
      crds.push(...(await Promise.all(names.slice(next, next + PARALLEL_READS).map(read))).flat());
    }
    return crds;
  }

  async *objects(crd: Crd): AsyncGenerator<Manifest> {
    const version = listVersion(crd);
    if (!version) throw new Error('it serves no version, so its objects cannot be listed');
    for await (const page of storedObjects(this.#client, crd, version.name, { onPage: this.#onPage, listAdvice })) {
      yield* page.map((object) => ({ object, origin: { file: CLUSTER } }));
    }
  }

  /** The stored objects, and the templates that the webhook in `namespace` would check. There is no deadline. */
  witnesses(namespace: string): Witnesses {
    return userWitnesses(this.#client, { namespace, onPage: this.#onPage });
  }

  readonly #onPage = ({ crd, count, remaining }: { crd: string; count: number; remaining?: number }): void => {
    const done = (this.#counts.get(crd) ?? 0) + count;
    // Only the last page has no `remaining`. The count is reset then, for a later list of another version.
    this.#counts.set(crd, remaining === undefined ? 0 : done);
    this.#progress.show(`${crd}: ${done} of ${done + (remaining ?? 0)} stored objects`);
  };
}
