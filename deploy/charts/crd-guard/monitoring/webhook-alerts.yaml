groups:
  - name: crd-guard-webhook
    rules:
      - alert: CrdGuardWebhookDown
        expr: absent(up{job="crd-guard-webhook"} == 1)
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: No webhook replica is up, so changes to CRDs are refused, or go unreviewed if it fails open.
          description: Look at its pods. docs/recovery.md has the ways back, and the emergency exit.

      - alert: CrdGuardReviewsFailing
        expr: sum(increase(crd_guard_admission_reviews_total{verdict="error"}[15m])) > 0
        labels: { severity: warning }
        annotations:
          summary: The review of a change to a CRD failed, which denies it in every mode but warn.
          description: The webhook's log has the cause, under "review failed".

      - alert: CrdGuardWebhookOverloaded
        expr: sum(rate(crd_guard_admission_refusals_total{code="429"}[5m])) > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: The webhook keeps refusing reviews that it has no room for.
          description: Raise webhook.replicaCount, or shut out callers other than the API server.

      - alert: CrdGuardEvidenceIncomplete
        expr: sum by (result) (increase(crd_guard_evidence_scans_total{result!="complete"}[15m])) > 0
        labels: { severity: warning }
        annotations:
          summary: 'Stored objects could not be checked ({{ $labels.result }}), so a harmless change may be denied.'
          description: If forbidden, add the group to evidence.apiGroups. Otherwise run crd-guard check cluster.

      - alert: CrdGuardJournalFailing
        expr: sum by (operation) (increase(crd_guard_journal_failures_total{operation!="wait"}[15m])) > 0
        labels: { severity: warning }
        annotations:
          summary: 'The webhook could not {{ $labels.operation }} its journal, so a rollback may be denied.'
          description: The webhook's log has the cause, under "could not keep the journal".

      - alert: CrdGuardLateWrite
        expr: sum(increase(crd_guard_late_writes_total[15m])) > 0
        labels: { severity: warning }
        annotations:
          summary: An object was written while its CRD was changing, and the change hurt it.
          description: A LateWrite Event on the CRD names it, and gives the command that restores it.

      - alert: CrdGuardChangeDenied
        expr: sum by (operation) (increase(crd_guard_admission_reviews_total{verdict="denied"}[15m])) > 0
        labels: { severity: info }
        annotations:
          summary: 'The webhook denied a dangerous {{ $labels.operation }} of a CRD.'
          description: An Event on the CRD says who asked and why. A dry run leaves only a log line.

      - alert: CrdGuardChangeWouldBeDenied
        expr: sum by (operation) (increase(crd_guard_admission_would_deny_total[15m])) > 0
        labels: { severity: info }
        annotations:
          summary: 'Warn mode let through a dangerous {{ $labels.operation }} of a CRD that enforce would deny.'
          description: crd-guard log --denied says who asked and why. A dry run leaves only a log line.

      - alert: CrdGuardChangeApproved
        expr: sum by (operation) (increase(crd_guard_admission_reviews_total{verdict="approved"}[15m])) > 0
        labels: { severity: info }
        annotations:
          summary: 'An approval let a dangerous {{ $labels.operation }} of a CRD through.'
          description: An Event on the CRD says who asked and why. A dry run leaves only a log line.

      # Our own certificate is renewed with 30 days left, as cert-manager's is by default.
      - alert: CrdGuardCertificateExpiring
        expr: min(crd_guard_certificate_expiry_timestamp_seconds) - time() < 7 * 86400
        for: 15m
        labels: { severity: critical }
        annotations:
          summary: The webhook's certificate has less than a week left, and was not renewed.
          description: Once it expires, no CRD can be changed. Look at the webhook's log, or renew the one you supply.

      - alert: CrdGuardCertificateSyncFailing
        expr: sum(rate(crd_guard_certificate_syncs_total{result="error"}[5m])) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: The webhook cannot keep its certificate or its configuration up to date.
          description: The webhook's log has the cause. It serves the last good certificate meanwhile.
