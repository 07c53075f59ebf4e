import { objectName } from '../../analyzer/api/object.ts';
import type { Policy } from '../../analyzer/review/policy.ts';
import { Spool } from '../../base/spool.ts';
import type { KubeClient } from '../../kube/client.ts';
import type { EventRecorder } from '../../kube/events.ts';
import { History } from '../../records/history/history.ts';
import { clusterStore } from '../../records/store/cluster-store.ts';
import type { Logger } from '../../telemetry/logger.ts';
import { REQUEST_ANNOTATION, type Bootstrap, type BootstrapStatus } from '../api/bootstrap.ts';
import { failAs } from '../api/failure.ts';
import type { SpecParser } from '../api/spec.ts';
import type { Metrics } from '../runtime/metrics.ts';
import type { Subject, WatchIndex } from '../runtime/watch-index.ts';
import type { SourceSettings } from '../sources/source.ts';
import { connectTarget, type Target, type TargetSettings } from '../target/connect.ts';
import type { BundleCache } from './bundle-cache.ts';
import type { Memory } from './memory.ts';
import type { MemoryLimits } from './memory-limits.ts';
import type { Offer } from './stages/fetch.ts';

/** What the installation decides. `namespace` is the guard's own. */
export type Settings = SourceSettings & TargetSettings & { namespace: string; policy: Policy };

/** What all passes share, for as long as this replica leads. */
export type Services = {
  /** Our own cluster, as the controller. */
  client: KubeClient;
  /** Makes a client stop when we stop leading, as `client` does. */
  scope: (client: KubeClient) => KubeClient;
  settings: Settings;
  parseSpec: SpecParser;
  limits: MemoryLimits;
  watchIndex: WatchIndex;
  recordEvent: EventRecorder;
  metrics: Metrics;
  log: Logger;
};

/** What the stages of one pass over one Bootstrap work from. They change none of it, and return what they find. */
export type Pass = Readonly<{
  key: string;
  bootstrap: Bootstrap & { status: Readonly<BootstrapStatus> };
  /** What the last pass left. */
  memory: Memory;
  /** Holds a revision that was fetched and not applied. */
  cache: BundleCache<Offer>;
  services: Services;
  /** Aborts when the spec changes or we stop leading. It cuts short everything but the writes of an apply. */
  signal: AbortSignal;
  /** Holds downloads, records and live CRDs until the pass ends. */
  spool: Spool;
  history: History;
  /** Someone asked for this pass with the annotation. */
  requested: boolean;
  /** Connects on first use. */
  target: () => Promise<Target>;
  /** From now on, a change to this object brings a pass. */
  watch: (subject: Subject) => void;
  /** The same for CRDs of the target. Those of a remote target are not watched, only polled. */
  watchCrds: (names: readonly string[]) => void;
  close: () => Promise<void>;
}>;

export function openPass(bootstrap: Bootstrap, given: Pick<Pass, 'memory' | 'cache' | 'services' | 'signal'>): Pass {
  const { client, settings, scope, watchIndex } = given.services;
  const { metadata, spec, status = {} } = bootstrap;
  const key = objectName(bootstrap);
  const request = metadata.annotations?.[REQUEST_ANNOTATION];
  const spool = new Spool();
  let target: Promise<Target> | undefined;
  return {
    ...given,
    key,
    bootstrap: { ...bootstrap, status },
    spool,
    history: new History(clusterStore(client, settings.namespace, settings.policy.store), metadata, spool),
    requested: request !== undefined && request !== status.lastHandledReconcileAt,
    target: () =>
      (target ??= connectTarget(client, bootstrap, settings, scope).catch(failAs('ResourceManagerCreateFailed'))),
    watch: (subject) => watchIndex.add(key, subject),
    watchCrds: (names) => {
      if (!spec?.kubeConfig?.secretRef) for (const name of names) watchIndex.add(key, `crd:${name}`);
    },
    close: async () => {
      spool.close();
      (await target?.catch(() => undefined))?.close();
    },
  };
}
