import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { run, scratchFolder } from '../../control-plane/processes.ts';
import { ALERTS, hasPrometheus, RULE_FILES } from '../support/prometheus.ts';

const scratch = scratchFolder();
afterAll(() => scratch.remove());

const DAY = 86_400;
const up = (instance) => `up{job="crd-guard-webhook",instance="${instance}"}`;
const leader = (instance) => `crd_guard_leader{instance="${instance}"}`;
const reviews = (verdict) => `crd_guard_admission_reviews_total{operation="UPDATE",verdict="${verdict}"}`;
const refusals = (code) => `crd_guard_admission_refusals_total{code="${code}"}`;
const scans = (result) => `crd_guard_evidence_scans_total{result="${result}"}`;
const syncs = (result) => `crd_guard_certificate_syncs_total{result="${result}"}`;
const bootstrap = (state) => `crd_guard_bootstrap_${state}{namespace="shop",name="widgets"}`;
const journalFailures = (operation) => `crd_guard_journal_failures_total{operation="${operation}"}`;
const backups = (result) => `crd_guard_backups_total{result="${result}"}`;
const finding = (rule, severity, crd) => `crd_guard_audit_findings{rule="${rule}",severity="${severity}",crd="${crd}"}`;
const UNREACHABLE = finding('guard-unreachable', 'dangerous', '*');
const UNCHECKED = 'crd_guard_audit_crds{state="unchecked"}';
const AUDIT_DUE = 'crd_guard_audit_due_timestamp_seconds';
const WOULD_DENY = 'crd_guard_admission_would_deny_total{operation="UPDATE"}';
const EXPIRY = 'crd_guard_certificate_expiry_timestamp_seconds';

// Ninety minutes of samples, in promtool's notation. The alerts are read at the end.
const steady = (value) => `${value}x90`;
const RISING = '0+1x90';
const forLast = (minutes, before, after) => `${before}x${90 - minutes} ${after}x${minutes - 1}`;

const HEALTHY = {
  [up('a')]: steady(1),
  [up('b')]: steady(1),
  [leader('a')]: steady(1),
  [leader('b')]: steady(0),
  [reviews('allowed')]: RISING,
  [reviews('warned')]: RISING,
  [refusals(400)]: RISING,
  [scans('complete')]: RISING,
  [syncs('success')]: RISING,
  [backups('saved')]: RISING,
  [backups('stand_in')]: RISING,
  [EXPIRY]: steady(30 * DAY),
  [UNREACHABLE]: steady(0),
  [UNCHECKED]: steady(0),
  [AUDIT_DUE]: steady(2 * 3600),
  [bootstrap('ready')]: steady(1),
  [bootstrap('stalled')]: steady(0),
  [bootstrap('suspended')]: steady(0),
};
const STALLED = { [bootstrap('ready')]: steady(0), [bootstrap('stalled')]: steady(1) };

/** What differs from a healthy installation, and the one alert that it fires, if any. */
const CASES: [string, object, string?][] = [
  ['all is well', {}],
  ['one replica is down', { [up('a')]: steady(0) }],
  ['both replicas have just gone down', { [up('a')]: steady(0), [up('b')]: forLast(2, 1, 0) }],
  ['both replicas are down', { [up('a')]: steady(0), [up('b')]: forLast(8, 1, 0) }, 'WebhookDown'],
  ['there is no replica to scrape', { [up('a')]: '1 stale', [up('b')]: '1 stale' }, 'WebhookDown'],
  ['a review failed', { [reviews('error')]: forLast(5, 0, 1) }, 'ReviewsFailing'],
  ['a review failed long ago', { [reviews('error')]: forLast(30, 0, 1) }],
  ['one burst was refused', { [refusals(429)]: forLast(3, 0, 50) }],
  ['reviews keep being refused', { [refusals(429)]: RISING }, 'WebhookOverloaded'],
  ['a list was forbidden', { [scans('forbidden')]: forLast(5, 0, 1) }, 'EvidenceIncomplete'],
  ['a change was denied', { [reviews('denied')]: forLast(5, 0, 1) }, 'ChangeDenied'],
  ['enforce would have denied a change', { [WOULD_DENY]: forLast(5, 0, 1) }, 'ChangeWouldBeDenied'],
  ['the journal was slow once', { [journalFailures('wait')]: forLast(5, 0, 1) }],
  ['the journal could not be written', { [journalFailures('write')]: forLast(5, 0, 1) }, 'JournalFailing'],
  ['a backup failed', { [backups('quota')]: forLast(5, 0, 1) }, 'BackupFailed'],
  ['a write came too late', { crd_guard_late_writes_total: forLast(5, 0, 1) }, 'LateWrite'],
  ['a change was approved', { [reviews('approved')]: forLast(5, 0, 1) }, 'ChangeApproved'],
  ['the certificate has eight days left', { [EXPIRY]: steady(8 * DAY) }],
  ['the certificate has six days left', { [EXPIRY]: steady(6 * DAY) }, 'CertificateExpiring'],
  ['one sync failed', { [syncs('error')]: forLast(3, 0, 1) }],
  ['syncs keep failing', { [syncs('error')]: RISING }, 'CertificateSyncFailing'],
  ['the standby took over', { [leader('a')]: forLast(20, 1, 0), [leader('b')]: forLast(19, 0, 1) }],
  ['nobody leads', { [leader('a')]: forLast(20, 1, 0) }, 'ControllerDown'],
  ['a Bootstrap is stalled', STALLED, 'BootstrapStalled'],
  ['a stalled Bootstrap is suspended', { ...STALLED, [bootstrap('suspended')]: steady(1) }],
  ['a Bootstrap has been retrying for ten minutes', { [bootstrap('ready')]: forLast(10, 1, 0) }],
  ['a Bootstrap has been retrying for an hour', { [bootstrap('ready')]: forLast(60, 1, 0) }, 'BootstrapNotReady'],
  ['many CRDs were restored at once', { crd_guard_drift_repairs_total: forLast(20, 0, 40) }],
  ['CRDs keep being restored', { crd_guard_drift_repairs_total: RISING }, 'RepeatedDrift'],
  ['the queue is long after a start', { crd_guard_queue_depth: forLast(5, 0, 500) }],
  ['the queue stays long', { crd_guard_queue_depth: steady(50) }, 'QueueBacklog'],
  ['one audit missed the webhook', { [UNREACHABLE]: forLast(5, 0, 1) }],
  ['audits keep missing the webhook', { [UNREACHABLE]: forLast(20, 0, 1) }, 'Unreachable'],
  ['the audit has a warning', { [finding('stale-stored-version', 'warning', 'a.b.c')]: steady(1) }],
  ['an object is frozen', { [finding('object-frozen', 'dangerous', 'a.b.c')]: steady(1) }, 'AuditFinding'],
  ['a list was forbidden to the audit', { [UNCHECKED]: steady(3) }, 'AuditIncomplete'],
  ['an audit has taken half an hour so far', { [AUDIT_DUE]: steady(3600) }],
  ['no audit finishes', { [AUDIT_DUE]: steady(60) }, 'AuditOverdue'],
];

const firing = (alert?: string) => (alert ? [`CrdGuard${alert}`] : []);

describe.skipIf(!hasPrometheus())('the alerts', () => {
  test('pass promtool', async () => {
    expect(await run('promtool', ['check', 'rules', '--lint-fatal', ...RULE_FILES])).toMatchObject({ code: 0 });
  });

  test('each have a case', () => {
    expect(new Set(CASES.flatMap(([, , alert]) => firing(alert)))).toEqual(new Set(ALERTS.map(({ alert }) => alert)));
  });

  test('fire in their own cases and in no other', async () => {
    const tests = CASES.map(([name, series, alert]) => ({
      name,
      interval: '1m',
      input_series: Object.entries({ ...HEALTHY, ...series }).map(([key, values]) => ({ series: key, values })),
      promql_expr_test: [
        {
          // The comment names the case in a failure.
          expr: `count by (alertname) (ALERTS{alertstate="firing"}) # ${name}`,
          eval_time: '90m',
          exp_samples: firing(alert).map((each) => ({ labels: `{alertname="${each}"}`, value: 1 })),
        },
      ],
    }));
    const file = join(scratch.path, 'tests.json');
    writeFileSync(file, JSON.stringify({ rule_files: RULE_FILES, tests }));
    const { stdout, stderr } = await run('promtool', ['test', 'rules', file]);
    expect(stdout + stderr).toContain('SUCCESS');
  });
});
