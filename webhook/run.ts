import { once } from 'node:events';
import type { Policy } from '../analyzer/review/policy.ts';
import { pause } from '../base/deadline.ts';
import type { RotatorSettings } from '../certs/cert-rotator.ts';
import type { CertificateFiles } from '../certs/files.ts';
import { ServingCredentials } from '../certs/serving-credentials.ts';
import { createEventRecorder } from '../kube/events.ts';
import type { Address } from '../telemetry/address.ts';
import type { Logger } from '../telemetry/logger.ts';
import { createRegistry } from '../telemetry/metrics.ts';
import { serveTelemetry } from '../telemetry/server.ts';
import { clusterEvidence, noEvidence } from './evidence.ts';
import { createWebhookMetrics } from './metrics.ts';
import { WebhookRecords } from './records.ts';
import { ReviewRecorder } from './review-recorder.ts';
import { createReviewer } from './reviewer.ts';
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
  const records = cluster && new WebhookRecords(cluster, { policy, metrics, log });
  const evidence = records ? clusterEvidence(cluster, records, metrics) : noEvidence;
  const recorder = new ReviewRecorder(
    metrics,
    log,
    cluster && createEventRecorder(cluster.client, 'crd-guard-webhook', log),
  );
  const credentials = new ServingCredentials({ files, cluster, registry, log, present: (tls) => server.present(tls) });
  const server: AdmissionServer = new AdmissionServer({
    reviewer: createReviewer(policy, evidence, recorder, records),
    acceptsToken: (token) => credentials.accepts(token),
    askForClientCertificate: files.clientCa !== undefined,
    evidenceTimeoutMs,
    metrics,
    log,
  });
  const unready = (): string | undefined => (stop.aborted ? 'shutting down' : credentials.unready());

  const closing = new AbortController();
  let telemetry: { close: () => void } | undefined;
  let maintenance: Promise<void> | undefined;
  try {
    await credentials.load();
    warmUp();
    const port = await server.listen(addresses.reviews);
    telemetry = await serveTelemetry({ ...addresses, registry, unready });
    log.info({ port, mode: policy.mode, namespace: cluster?.namespace }, 'listening');
    maintenance = credentials.maintain(closing.signal);
    if (!stop.aborted) await once(stop, 'abort');
    log.info('shutting down');
    server.drain();
    await pause(settings.shutdownDelayMs);
  } finally {
    await server.close();
    closing.abort();
    await Promise.all([maintenance, recorder.flush(), records?.flush()]);
    telemetry?.close();
  }
}
