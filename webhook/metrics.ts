import { Counter, Gauge, Histogram, type Registry } from 'prom-client';
import { RESULT_LABELS, resultLabel, type BackupOutcome } from '../records/backups/outcome.ts';
import { OUTCOMES } from '../records/journal/format.ts';
import { JOURNAL_OPERATIONS } from '../records/journal/journal.ts';
import { WATCH_RESULTS } from '../records/late-writes/write-watch.ts';
import { createBackupMetrics } from '../telemetry/backup-metrics.ts';
import { createFindingCounter, type FindingCounter } from '../telemetry/metrics.ts';

const SCAN_RESULTS = ['complete', 'forbidden', 'deadline', 'error'] as const;
export type ScanResult = (typeof SCAN_RESULTS)[number];

export type WebhookMetrics = {
  reviews: Counter<'operation' | 'verdict'>;
  wouldDeny: Counter<'operation'>;
  duration: Histogram;
  inFlight: Gauge;
  refusals: Counter<'code'>;
  untrusted: Counter;
  countFindings: FindingCounter;
  scans: Counter<'result'>;
  scanDuration: Histogram;
  scannedObjects: Counter;
  journalFailures: Counter<'operation'>;
  countBackup: (outcome: BackupOutcome) => void;
  backupBytes: Gauge;
  writeWatches: Counter<'result'>;
  lateWrites: Counter;
};

const SECONDS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 20, 30];

export function createWebhookMetrics(registry: Registry): WebhookMetrics {
  const named = (name: string, help: string): { name: string; help: string; registers: Registry[] } => ({
    name: `crd_guard_${name}`,
    help,
    registers: [registry],
  });
  const { backups, storedBytes } = createBackupMetrics(registry, RESULT_LABELS);
  const metrics: WebhookMetrics = {
    reviews: new Counter({
      ...named('admission_reviews_total', 'Reviews answered.'),
      labelNames: ['operation', 'verdict'],
    }),
    wouldDeny: new Counter({
      ...named('admission_would_deny_total', 'Changes that warn mode allowed, and enforce would have denied.'),
      labelNames: ['operation'],
    }),
    duration: new Histogram({
      ...named('admission_duration_seconds', 'Time from the arrival of a review to its answer.'),
      buckets: SECONDS,
    }),
    inFlight: new Gauge(named('admission_reviews_in_flight', 'Reviews being received, waiting or at work.')),
    refusals: new Counter({
      ...named('admission_refusals_total', 'Requests that got an HTTP error instead of a verdict.'),
      labelNames: ['code'],
    }),
    untrusted: new Counter(
      named('admission_untrusted_reviews_total', 'Reviews that came with no secret path or client certificate.'),
    ),
    countFindings: createFindingCounter(registry),
    scans: new Counter({
      ...named('evidence_scans_total', "Lists of a CRD's stored objects."),
      labelNames: ['result'],
    }),
    scanDuration: new Histogram({
      ...named('evidence_scan_duration_seconds', "Time to list and judge a CRD's stored objects."),
      buckets: SECONDS,
    }),
    scannedObjects: new Counter(named('evidence_objects_total', 'Stored objects listed as evidence.')),
    journalFailures: new Counter({
      ...named('journal_failures_total', 'Reads and writes of the journal that failed, and waits that ran out.'),
      labelNames: ['operation'],
    }),
    countBackup: (outcome) => backups.inc({ result: resultLabel(outcome) }),
    backupBytes: storedBytes,
    writeWatches: new Counter({
      ...named(
        'write_watches_total',
        'Allowed changes whose objects were to be watched for late writes, by the end of that.',
      ),
      labelNames: ['result'],
    }),
    lateWrites: new Counter(named('late_writes_total', 'Objects that a change hurt, written too late for its review.')),
  };
  // A series that first appears at 1 shows no increase, so the first denial would raise no alert.
  for (const operation of ['UPDATE', 'DELETE']) {
    for (const verdict of OUTCOMES) metrics.reviews.inc({ operation, verdict }, 0);
    metrics.wouldDeny.inc({ operation }, 0);
  }
  for (const operation of JOURNAL_OPERATIONS) metrics.journalFailures.inc({ operation }, 0);
  for (const result of SCAN_RESULTS) metrics.scans.inc({ result }, 0);
  for (const result of [...WATCH_RESULTS, 'skipped']) metrics.writeWatches.inc({ result }, 0);
  for (const code of [400, 413, 429]) metrics.refusals.inc({ code }, 0);
  return metrics;
}
