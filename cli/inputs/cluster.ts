import { listVersion, type Crd } from '../../analyzer/api/crd.ts';
import type { Witnesses } from '../../analyzer/api/witnesses.ts';
import { parseCrd } from '../../analyzer/manifest/crds.ts';
import type { Manifest } from '../../analyzer/manifest/read.ts';
import type { KubeClient } from '../../kube/client.ts';
import { storedObjects } from '../../kube/cluster-witnesses.ts';
import { listAll } from '../../kube/list.ts';
import { crdPath, CRDS, pathOf } from '../../kube/paths.ts';
import { connect, type ClusterOptions } from '../cluster-options.ts';
import { progressLine } from '../progress.ts';
import { listAdvice } from './list-advice.ts';
import { CLUSTER } from './options.ts';
import { userWitnesses } from './user-witnesses.ts';

const PARALLEL_READS = 8;

/** The input `cluster`: a connection, and what is read through it. */
export class ClusterInput {
  readonly #client: KubeClient;
  readonly #progress = progressLine();
  readonly #counts = new Map<string, number>();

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

  /** The live CRDs in these API groups, or in all. A cluster holds many that have nothing to do with the other input. */
  async crds(groups?: readonly string[]): Promise<Manifest<Crd>[]> {
    const all = await listAll(this.#client, pathOf(CRDS), { metadataOnly: true });
    const names = all
      .flatMap(({ metadata }) => metadata?.name ?? [])
      .filter((name) => groups?.includes(name.slice(name.indexOf('.') + 1)) ?? true);
    const crds: Manifest<Crd>[] = [];
    for (let next = 0; next < names.length; next += PARALLEL_READS) {
      this.#progress.show(`Reading CRDs: ${next} of ${names.length}`);
      const batch = names.slice(next, next + PARALLEL_READS).map((name) => this.#client.find(crdPath(name)));
      const found = (await Promise.all(batch)).filter((object) => object !== undefined);
      crds.push(...found.map((object) => ({ object: parseCrd(object, { file: CLUSTER }), origin: { file: CLUSTER } })));
    }
    return crds;
  }

  async objects(crds: readonly Crd[]): Promise<Manifest[]> {
    const manifests: Manifest[] = [];
    for (const crd of crds) {
      const version = listVersion(crd);
      if (!version) throw new Error(`${crd.metadata.name} serves no version, so its objects cannot be listed`);
      for await (const page of storedObjects(this.#client, crd, version.name, { onPage: this.#onPage, listAdvice })) {
        manifests.push(...page.map((object) => ({ object, origin: { file: CLUSTER } })));
      }
    }
    return manifests;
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
