groups:
  - name: crd-guard-audit
    rules:
      - alert: CrdGuardUnreachable
        expr: max(crd_guard_audit_findings{rule="guard-unreachable",severity="dangerous"}) > 0
        for: 15m
        labels: { severity: critical }
        annotations:
          summary: The API server does not get the webhook's answer to the audit's dry runs.
          description: >-
            Changes to CRDs are refused, or go through unreviewed. The AuditFinding Event has the cause, and
            `crd-guard audit` says whether it still holds.

      - alert: CrdGuardAuditFinding
        expr: max by (crd, rule) (crd_guard_audit_findings{rule!="guard-unreachable",severity="dangerous"}) > 0
        labels: { severity: warning }
        annotations:
          summary: 'The audit finds {{ $labels.rule }} in {{ $labels.crd }}.'
          description: '`crd-guard audit {{ $labels.crd }}` names the objects, and what mends them.'

      - alert: CrdGuardAuditIncomplete
        expr: max(crd_guard_audit_crds{state="unchecked"}) > 0
        labels: { severity: info }
        annotations:
          summary: The last audit left some CRDs unchecked.
          description: The controller's log names each, with the reason. Grant what it lacks, or narrow audit.crds.

      - alert: CrdGuardAuditOverdue
        expr: time() - max(crd_guard_audit_due_timestamp_seconds) > 3600
        labels: { severity: warning }
        annotations:
          summary: An audit that was due an hour ago has not finished.
          description: It fails, which the controller's log says, or it keeps giving way to changes of CRDs.
