import { Counter, Gauge, Histogram, type Registry } from 'prom-client';
import { RESULT_LABELS, resultLabel, type BackupOutcome } from '../../records/backups/outcome.ts';
import { createBackupMetrics } from '../../telemetry/backup-metrics.ts';
import { createFindingCounter, type FindingCounter } from '../../telemetry/metrics.ts';
import { asFailure, type Failure } from '../api/failure.ts';
import { createAuditMetrics, type AuditMetrics } from '../audit/metrics.ts';

export type Metrics = {
  findings: FindingCounter;
  /** `failure` is absent for a pass that ended Ready. */
  passEnded: (seconds: number, failure: Pick<Failure, 'recovery'> | undefined) => void;
  /** `state` is absent for a Bootstrap that is gone. */
  bootstrapIs: (key: string, state?: { ready: boolean; stalled: boolean; suspended: boolean }) => void;
  repaired: (crds: number) => void;
  countBackup: (outcome: BackupOutcome) => void;
  backupBytes: Gauge;
  audit: AuditMetrics;
  /** Runs one operation on a source of this kind, and counts how it went. */
  source: <T>(kind: string, operation: 'resolve' | 'fetch', work: () => Promise<T>) => Promise<T>;
  /** Reports on this queue while we lead. With none, we stand by, and say nothing of any Bootstrap. */
  leading: (queue?: { depth: number; running: number }) => void;
};

const BUCKETS = [0.01, 0.05, 0.25, 1, 2.5, 10, 30, 120];
const RESULTS = { succeeded: 'success', retried: 'error', stalled: 'stalled', rechecked: 'stalled', held: 'dry_run' };

export function createMetrics(registry: Registry): Metrics {
  const registers = [registry];
  const reconciles = new Counter({
    name: 'crd_guard_reconciles_total',
    help: 'Passes over a Bootstrap, by how they ended.',
    labelNames: ['result'],
    registers,
  });
  for (const result of Object.values(RESULTS)) reconciles.inc({ result }, 0);
  const duration = new Histogram({
    name: 'crd_guard_reconcile_duration_seconds',
    help: 'How long a pass took.',
    buckets: BUCKETS,
    registers,
  });
  const repairs = new Counter({
    name: 'crd_guard_drift_repairs_total',
    help: 'CRDs restored after someone edited or deleted them.',
    registers,
  });
  const state = (name: string, help: string): Gauge =>
    new Gauge({ name: `crd_guard_bootstrap_${name}`, help, labelNames: ['namespace', 'name'], registers });
  const states = [
    ['ready', state('ready', 'Whether the Bootstrap is Ready.')],
    ['stalled', state('stalled', 'Whether the Bootstrap waits for a person.')],
    ['suspended', state('suspended', 'Whether the Bootstrap is suspended.')],
  ] as const;

  let queue: Parameters<Metrics['leading']>[0];
  const sampled = (name: string, help: string, read: () => number): void => {
    const gauge: Gauge = new Gauge({ name, help, registers, collect: () => gauge.set(read()) });
  };
  sampled('crd_guard_leader', 'Whether this replica is the one that reconciles.', () => (queue ? 1 : 0));
  sampled('crd_guard_queue_depth', 'Bootstraps that are due and wait for a worker.', () => queue?.depth ?? 0);
  sampled('crd_guard_reconciles_in_flight', 'Passes in progress.', () => queue?.running ?? 0);
  const { backups, storedBytes } = createBackupMetrics(registry, RESULT_LABELS);

  return {
    findings: createFindingCounter(registry),
    passEnded: (seconds, failure) => {
      duration.observe(seconds);
      reconciles.inc({ result: RESULTS[failure?.recovery ?? 'succeeded'] });
    },
    bootstrapIs: (key, now) => {
      const [namespace, name] = key.split('/');
      for (const [field, gauge] of states) {
        if (now) gauge.set({ namespace, name }, Number(now[field]));
        else gauge.remove({ namespace, name });
      }
    },
    repaired: (crds) => repairs.inc(crds),
    countBackup: (outcome) => backups.inc({ result: resultLabel(outcome) }),
    backupBytes: storedBytes,
    audit: createAuditMetrics(registry),
    source: createSourceMeter(registry),
    leading: (current) => {
      queue = current;
      for (const [, gauge] of states) gauge.reset();
    },
  };
}

function createSourceMeter(registry: Registry): Metrics['source'] {
  const operations = new Counter({
    name: 'crd_guard_source_operations_total',
    help: 'Polls (resolve) and downloads (fetch) of sources. The result is success, or the reason of the failure.',
    labelNames: ['kind', 'operation', 'result'],
    registers: [registry],
  });
  const duration = new Histogram({
    name: 'crd_guard_source_duration_seconds',
    help: 'How long a poll or a download took.',
    labelNames: ['kind', 'operation'],
    buckets: BUCKETS,
    registers: [registry],
  });
  return async (kind, operation, work) => {
    const stop = duration.startTimer({ kind, operation });
    try {
      const value = await work();
      operations.inc({ kind, operation, result: 'success' });
      return value;
    } catch (error) {
      operations.inc({ kind, operation, result: asFailure(error, 'CRDFetchFailed').reason });
      throw error;
    } finally {
      stop();
    }
  };
}
