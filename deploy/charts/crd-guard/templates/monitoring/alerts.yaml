{{- if .Values.monitoring.alerts.enabled }}
{{- $groups := (.Files.Get "monitoring/backup-alerts.yaml" | fromYaml).groups }}
{{- range $component := list "webhook" "controller" }}
{{- if (get $.Values $component).enabled }}
{{- $groups = concat $groups (printf "monitoring/%s-alerts.yaml" $component | $.Files.Get | fromYaml).groups }}
{{- end }}
{{- end }}
{{- if and .Values.controller.enabled (include "crd-guard.auditInterval" .) }}
{{- $groups = concat $groups (.Files.Get "monitoring/audit-alerts.yaml" | fromYaml).groups }}
{{- end }}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  {{- include "crd-guard.monitoringMetadata" (list . .Values.monitoring.alerts.labels) | nindent 2 }}
spec:
  groups:
    {{- $groups | toYaml | nindent 4 }}
{{- end }}
