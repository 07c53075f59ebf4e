import { backupSettingsOf, type Policy } from '../analyzer/review/policy.ts';
import { pause, untilAborted } from '../base/deadline.ts';
import type { RotatorSettings } from '../certs/cert-rotator.ts';
import type { CertificateFiles } from '../certs/files.ts';
import { ServingCredentials } from '../certs/serving-credentials.ts';
import { createEventRecorder, type EventRecorder } from '../kube/events.ts';
import { keepExpiring } from '../records/backups/expiry.ts';
import { clusterStore } from '../records/store/cluster-store.ts';
import type { Address } from '../telemetry/address.ts';
import type { Logger } from '../telemetry/logger.ts';
import { createRegistry } from '../telemetry/metrics.ts';
import { serveTelemetry } from '../telemetry/server.ts';
import { clusterEvidence, noEvidence, type Evidence } from './evidence.ts';
import { LateWriteWatches } from './late-writes.ts';
import { createWebhookMetrics, type WebhookMetrics } from './metrics.ts';
import { WebhookRecords } from './records.ts';
import { ReviewRecorder } from './review-recorder.ts';
import { createReviewer } from './reviewer.ts';
import type { SafeguardCluster } from './safeguards.ts';
import { AdmissionServer } from './transport/admission-server.ts';
import { warmUp } from './warm-up.ts';

export type WebhookSettings = {
  addresses: { reviews: Address; metrics: Address | undefined; probes: Address | undefined };
  policy: Policy;
  files: CertificateFiles;
  /** Absent to run with no cluster, where all evidence is unchecked. */
  cluster: RotatorSettings | undefined;
  evidenceTimeoutMs: number;
  /** How long to keep serving while unready, as the Service learns to send reviews elsewhere. */
  shutdownDelayMs: number;
  log: Logger;
};

/** Serves until `stop` aborts, then shuts down without failing a review. */
export async function runWebhook(settings: WebhookSettings, stop: AbortSignal): Promise<void> {
  const { addresses, policy, files, cluster, evidenceTimeoutMs, log } = settings;
  const registry = createRegistry();
  const metrics = createWebhookMetrics(registry);
  const parts = cluster && clusterParts(cluster, { policy, metrics, log });
  const recorder = new ReviewRecorder(metrics, log, parts?.recordEvent);
  const credentials = new ServingCredentials({ files, cluster, registry, log, present: (tls) => server.present(tls) });
  const server: AdmissionServer = new AdmissionServer({
    reviewer: createReviewer(policy, parts?.evidence ?? noEvidence, recorder, parts),
    acceptsToken: (token) => credentials.accepts(token),
    askForClientCertificate: files.clientCa !== undefined,
    evidenceTimeoutMs,
    metrics,
    log,
  });
  const unready = (): string | undefined => (stop.aborted ? 'shutting down' : credentials.unready());

  const closing = new AbortController();
  let telemetry: { close: () => void } | undefined;
  let maintenance: Promise<unknown> | undefined;
  try {
    await credentials.load();
    await warmUp();
    const port = await server.listen(addresses.reviews);
    telemetry = await serveTelemetry({ ...addresses, registry, unready });
    log.info({ port, mode: policy.mode, namespace: cluster?.namespace }, 'listening');
    const expiry = parts && { store: parts.store, settings: backupSettingsOf(policy), signal: closing.signal };
    maintenance = Promise.all([
      credentials.maintain(closing.signal),
      // Until the first sync, the namespace may turn out to be another installation's, with a longer retention.
      credentials
        .untilSynced(closing.signal)
        .then(() => expiry && keepExpiring(expiry, { log, storedBytes: metrics.backupBytes })),
    ]);
    // Maintenance may have nothing to do, so only its failure ends the wait.
    await Promise.race([untilAborted(stop), maintenance.then(() => untilAborted(stop))]);
    log.info('shutting down');
    server.drain();
    await pause(settings.shutdownDelayMs);
  } finally {
    await server.close();
    closing.abort();
    const flushed = Promise.all([recorder.flush(), parts?.records.flush(), parts?.watches.close()]);
    await Promise.all([maintenance, flushed]).finally(() => telemetry?.close());
  }
}

/** All that a webhook with no cluster goes without. */
function clusterParts(
  { client, namespace }: RotatorSettings,
  { policy, metrics, log }: { policy: Policy; metrics: WebhookMetrics; log: Logger },
): SafeguardCluster & { records: WebhookRecords; evidence: Evidence; recordEvent: EventRecorder } {
  const records = new WebhookRecords({ client, namespace }, { policy, metrics, log });
  const recordEvent = createEventRecorder(client, 'crd-guard-webhook', log);
  return {
    records,
    recordEvent,
    evidence: clusterEvidence({ client, namespace }, records, metrics),
    store: clusterStore(client, namespace, policy.store),
    watches: new LateWriteWatches({ client, metrics, log, recordEvent }),
  };
}
