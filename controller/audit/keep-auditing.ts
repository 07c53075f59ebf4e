import { auditCluster } from '../../audit/audit.ts';
import { needsAttention, type Audit } from '../../audit/finding.ts';
import { summarize, wholeMessage } from '../../audit/report/summary.ts';
import { pause } from '../../base/deadline.ts';
import { messageOf } from '../../base/errors.ts';
import type { Services } from '../pass/pass.ts';
import { chartAdvice } from '../target/target-witnesses.ts';
import { findingEvents } from './events.ts';
import { KnownFindings } from './known-findings.ts';
import type { AuditPacer } from './pacer.ts';
import { policyReport, writePolicyReport } from './policy-report.ts';

export type AuditSettings = { intervalMs: number; patterns: string[] };

/** After a failure, or a dry run that missed the webhook. Either may have been a passing fault, such as a rollout. */
const RETRY_MS = 300_000;

/** Audits the controller's own cluster at each interval, until the signal aborts. */
export async function keepAuditing(
  services: Services,
  { intervalMs, patterns }: AuditSettings,
  pacer: AuditPacer,
  signal: AbortSignal,
): Promise<void> {
  const { client, settings, metrics, log } = services;
  const options = {
    patterns,
    policy: settings.policy,
    listAdvice: chartAdvice,
    crdsAtOnce: 1,
    pace: pacer.pace,
    signal,
  };
  const known = new KnownFindings();
  metrics.audit.due(Date.now());
  while (!signal.aborted) {
    const started = performance.now();
    let waitMs = Math.min(intervalMs, RETRY_MS);
    try {
      const audit = await publish(services, known, await auditCluster(client, options));
      signal.throwIfAborted();
      metrics.audit.completed(audit, (performance.now() - started) / 1000);
      if (!audit.findings.some((each) => each.rule === 'guard-unreachable' && needsAttention(each)))
        waitMs = intervalMs;
      metrics.audit.due(Date.now() + waitMs);
    } catch (error) {
      if (!signal.aborted) log.warn({ error: messageOf(error) }, 'the audit failed');
    }
    pacer.rest();
    await pause(waitMs, signal);
  }
  metrics.audit.clear();
}

/** Logs the audit, and writes its Events and its report. Returns it with the findings that still stand. */
async function publish({ client, log, recordEvent }: Services, known: KnownFindings, latest: Audit): Promise<Audit> {
  const { audit, appeared } = known.update(latest, Date.now());
  const { verdict, counts } = summarize(audit, false);
  log.info({ result: `${verdict}: ${counts}`, notes: audit.notes }, 'audited');
  for (const { crd, reason } of audit.unchecked) log.warn({ crd, reason }, 'the audit left a CRD unchecked');
  for (const finding of appeared) {
    const { crd, rule, severity, version, path } = finding;
    log.warn({ crd, rule, severity, version, path, finding: wholeMessage(finding) }, 'the audit has a new finding');
  }
  for (const event of findingEvents(appeared, audit)) await recordEvent(event);
  const report = policyReport(audit, (finding) => known.since(finding));
  await writePolicyReport(client, report).catch((error: unknown) => {
    log.warn({ error: messageOf(error) }, 'could not write the ClusterPolicyReport');
  });
  return audit;
}
