import { Gauge, type Registry } from 'prom-client';
import { EVERY_CRD, uncheckedCrds, type Audit } from '../../audit/finding.ts';
import { shownFindings } from '../../audit/report/summary.ts';

export type AuditMetrics = {
  due: (atMs: number) => void;
  completed: (audit: Audit, seconds: number) => void;
  /** A replica that stands by, or has not audited yet, reports nothing. */
  clear: () => void;
};

export function createAuditMetrics(registry: Registry): AuditMetrics {
  const gauges: Gauge[] = [];
  const gauge = (name: string, help: string, labelNames: string[] = []): Gauge => {
    const made = new Gauge({ name: `crd_guard_audit_${name}`, help, labelNames, registers: [registry] });
    gauges.push(made);
    return made;
  };
  const findings = gauge('findings', 'What the last audit found.', ['rule', 'severity', 'crd']);
  const crds = gauge('crds', 'The CRDs of the last audit, by whether all of each could be checked.', ['state']);
  const completed = gauge('last_complete_timestamp_seconds', 'When an audit last got through every CRD.');
  const duration = gauge('duration_seconds', 'How long that audit took, with its pauses.');
  const due = gauge('due_timestamp_seconds', 'When the next audit is due, or when the one in progress was.');
  const clear = (): void => {
    for (const each of gauges) each.reset();
    for (const each of [completed, duration, due]) each.remove({});
  };
  clear();

  return {
    clear,
    due: (atMs) => due.set(atMs / 1000),
    completed: (audit, seconds) => {
      findings.reset();
      if (audit.guard === 'probed')
        findings.set({ rule: 'guard-unreachable', severity: 'dangerous', crd: EVERY_CRD }, 0);
      for (const { rule, severity, crd } of shownFindings(audit.findings)) findings.inc({ rule, severity, crd });
      const unchecked = uncheckedCrds(audit).size;
      crds.set({ state: 'checked' }, audit.crds.length - unchecked);
      crds.set({ state: 'unchecked' }, unchecked);
      completed.setToCurrentTime();
      duration.set(seconds);
    },
  };
}
