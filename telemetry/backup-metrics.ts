import { Counter, Gauge, type Registry } from 'prom-client';

export type BackupMetrics = { backups: Counter<'result'>; storedBytes: Gauge };

/** `results` are made to exist from the start: a series that first appears at 1 shows no increase, and so no alert. */
export function createBackupMetrics(registry: Registry, results: readonly string[]): BackupMetrics {
  const backups = new Counter({
    name: 'crd_guard_backups_total',
    help: 'Changes that needed a backup. The result is saved, stand_in, or the cause of the failure.',
    labelNames: ['result'],
    registers: [registry],
  });
  for (const result of results) backups.inc({ result }, 0);
  const storedBytes = new Gauge({
    name: 'crd_guard_backups_stored_bytes',
    help: 'The size of all backups together, when expired ones were last looked for.',
    registers: [registry],
  });
  return { backups, storedBytes };
}
