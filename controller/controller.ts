import type { Registry } from 'prom-client';
import type { Crd } from '../analyzer/api/crd.ts';
import { backupSettingsOf } from '../analyzer/review/policy.ts';
import type { KubeClient } from '../kube/client.ts';
import { createEventRecorder } from '../kube/events.ts';
import { whileLeading, type ElectionOptions, type Term } from '../kube/lease.ts';
import { keepExpiring } from '../records/backups/expiry.ts';
import { clusterStore } from '../records/store/cluster-store.ts';
import type { Logger } from '../telemetry/logger.ts';
import { LEASE_NAME } from './api/bootstrap.ts';
import { createSpecParser } from './api/spec.ts';
import { keepAuditing, type AuditSettings } from './audit/keep-auditing.ts';
import { AuditPacer } from './audit/pacer.ts';
import type { Services, Settings } from './pass/pass.ts';
import { createMemoryLimits } from './pass/memory-limits.ts';
import { createMetrics } from './runtime/metrics.ts';
import { ensureOwnCrd } from './runtime/own-crd.ts';
import { WorkQueue } from './runtime/queue.ts';
import { Reconciler } from './runtime/reconciler.ts';
import { watchForWork } from './runtime/triggers.ts';
import { WatchIndex } from './runtime/watch-index.ts';

export type ControllerOptions = {
  client: KubeClient;
  settings: Settings;
  /** The Bootstrap CRD that ships with this version. */
  ownCrd: Crd;
  /** Absent when this is the only replica. */
  election?: Pick<ElectionOptions, 'identity' | 'durationSeconds'>;
  /** Absent when the cluster is not to be audited. */
  audit?: AuditSettings;
  registry: Registry;
  log: Logger;
  signal: AbortSignal;
  /** Told when the controller has seen every Bootstrap, or stands by for a leader that will. */
  ready: () => void;
};

type Shared = Pick<Services, 'settings' | 'parseSpec' | 'limits' | 'metrics' | 'log'>;

const QUEUE = { workers: 4, slowAfterMs: 500, maxRunning: 128 };
/** How long after the last change to a CRD an audit goes on, unless its interval is shorter. */
const QUIET_MS = 30_000;

/** Keeps every Bootstrap's CRDs installed, until the signal aborts. */
export async function runController(options: ControllerOptions): Promise<void> {
  const { client, settings, election, log, signal, ready } = options;
  const metrics = createMetrics(options.registry);
  const shared = { settings, metrics, log, parseSpec: createSpecParser(), limits: createMemoryLimits() };

  // Only the first attempt is waited for: Bootstraps work under an older CRD too.
  let updated: Promise<void> | undefined;
  await new Promise<void>((attempted) => {
    updated = ensureOwnCrd(client, options.ownCrd, { signal, log, attempted }).then(attempted);
  });

  const lead = (term: Term): Promise<void> => reconcileAll(options, shared, term);
  const lease = { namespace: settings.namespace, name: LEASE_NAME, signal, log, standingBy: ready };
  await (election ? whileLeading(client, { ...lease, ...election }, lead) : lead({ signal, fence: () => undefined }));
  await updated;
}

async function reconcileAll(options: ControllerOptions, shared: Shared, term: Term): Promise<void> {
  const { client: unscoped, audit, ready: synced } = options;
  const { signal, fence } = term;
  const scope = (client: KubeClient): KubeClient => client.until(signal).fenced(fence);
  const client = scope(unscoped);
  const recordEvent = createEventRecorder(client, 'crd-guard-controller', shared.log);
  const services = { ...shared, client, scope, recordEvent, watchIndex: new WatchIndex() };
  const reconciler = new Reconciler(services, signal);
  const queue = new WorkQueue({ ...QUEUE, work: (key) => reconciler.reconcile(key) });
  shared.metrics.leading(queue);
  const { namespace, policy } = shared.settings;
  const backups = { store: clusterStore(client, namespace, policy.store), settings: backupSettingsOf(policy), signal };
  const quietMs = Math.min(QUIET_MS, audit?.intervalMs ?? 0);
  const pacer = new AuditPacer({ quietMs, isBusy: () => queue.running + queue.depth > 0, signal });
  await Promise.all([
    watchForWork({ services, queue, reconciler, signal, synced, sawCrd: (name, crd) => pacer.sawCrd(name, crd) }),
    audit && keepAuditing(services, audit, pacer, signal),
    keepExpiring(backups, { log: shared.log, storedBytes: shared.metrics.backupBytes }),
  ]);
  await queue.stop();
  reconciler.close();
  shared.metrics.leading();
}
