import { collectDefaultMetrics, Counter, Registry } from 'prom-client';

// These gauges end in `_total`, which Prometheus keeps for counters. prom-client also exports each without the suffix.
const MISNAMED = ['nodejs_active_handles_total', 'nodejs_active_requests_total', 'nodejs_active_resources_total'];

/** A registry that holds the process's own metrics. */
export function createRegistry(): Registry {
  const register = new Registry();
  collectDefaultMetrics({ register, eventLoopMonitoringPrecision: 100 });
  for (const name of MISNAMED) register.removeSingleMetric(name);
  return register;
}

export type FindingCounter = (findings: readonly { rule: string; severity: string }[]) => void;

export function createFindingCounter(registry: Registry): FindingCounter {
  const counter = new Counter({
    name: 'crd_guard_findings_total',
    help: 'Findings reported by reviews.',
    labelNames: ['rule', 'severity'],
    registers: [registry],
  });
  return (findings) => {
    for (const { rule, severity } of findings) counter.inc({ rule, severity });
  };
}
