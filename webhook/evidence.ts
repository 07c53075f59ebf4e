import type { Crd } from '../analyzer/api/crd.ts';
import type { KubeObject } from '../analyzer/api/object.ts';
import type { HarmScan, Witnesses } from '../analyzer/api/witnesses.ts';
import { readObjects } from '../analyzer/manifest/read.ts';
import { noWitnesses } from '../analyzer/review/given-witnesses.ts';
import { MIB } from '../base/bytes.ts';
import { Semaphore } from '../base/semaphore.ts';
import type { KubeClient } from '../kube/client.ts';
import { clusterWitnesses, ListForbiddenError, storedObjects, type ListAdvice } from '../kube/cluster-witnesses.ts';
import type { ScanResult, WebhookMetrics } from './metrics.ts';
import type { WebhookRecords } from './records.ts';

/** Gives one review its witnesses, which stop at its deadline. An untrusted caller gets none from the cluster. */
export type Evidence = (caller: { trusted: boolean; deadline: AbortSignal }) => Witnesses;

/** The pages that all scans hold at once. They take a few times this when parsed. */
const MAX_SCANNED_BYTES = 12 * MIB;

export const UNTRUSTED_REASON =
  'the cluster is consulted only for a caller with the secret path or a client certificate';
export const NO_CLUSTER_REASON = 'the webhook runs with no cluster';

const UNTRUSTED = noWitnesses(UNTRUSTED_REASON);
const NO_CLUSTER = noWitnesses(NO_CLUSTER_REASON);

const listAdvice: ListAdvice = ({ spec }) =>
  `grant list on it (in the Helm chart, add ${spec.group} to evidence.apiGroups)`;

export const noEvidence: Evidence = () => NO_CLUSTER;

export function clusterEvidence(
  { client, namespace }: { client: KubeClient; namespace: string },
  records: WebhookRecords,
  metrics: WebhookMetrics,
): Evidence {
  const pageBytes = new Semaphore(MAX_SCANNED_BYTES);

  async function* scan(crd: Crd, version: string, signal: AbortSignal, harm?: HarmScan): AsyncGenerator<KubeObject[]> {
    const stopTimer = metrics.scanDuration.startTimer();
    let result: ScanResult = 'complete';
    const onPage = ({ count }: { count: number }): void => metrics.scannedObjects.inc(count);
    try {
      yield* storedObjects(client, crd, version, { ...harm, signal, onPage, listAdvice, pageBytes });
    } catch (error) {
      result = error instanceof ListForbiddenError ? 'forbidden' : 'error';
      throw error;
    } finally {
      stopTimer();
      metrics.scans.inc({ result: signal.aborted ? 'deadline' : result });
    }
  }

  return ({ trusted, deadline: signal }) => {
    if (!trusted) return UNTRUSTED;
    const witnesses = clusterWitnesses(client, {
      namespace,
      readObjects,
      signal,
      identity: "the webhook's ServiceAccount",
    });
    const counted: Witnesses['storedObjects'] = (crd, version, harm) => scan(crd, version, signal, harm);
    return records.addedTo({ ...witnesses, storedObjects: counted }, signal);
  };
}
