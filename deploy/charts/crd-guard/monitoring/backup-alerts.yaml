groups:
  - name: crd-guard-backups
    rules:
      - alert: CrdGuardBackupFailed
        expr: sum by (result) (increase(crd_guard_backups_total{result!~"saved|stand_in"}[15m])) > 0
        labels: { severity: critical }
        annotations:
          summary: 'A change that hurts objects got no backup ({{ $labels.result }}).'
          description: >-
            Unless backups are required, it went through. A BackupFailed Event has the cause. A dropped field can still
            be saved by bringing the old CRD back before its objects are written again.
