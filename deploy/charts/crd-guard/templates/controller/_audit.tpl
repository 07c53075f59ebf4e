{{/* The patterns of the CRDs that the controller audits, with commas. By default, those whose objects it may list. */}}
{{- define "crd-guard.auditCrds" -}}
{{- $patterns := (.Values.audit | default dict).crds | default list }}
{{- if not $patterns }}
{{- range .Values.evidence.apiGroups }}
{{- $patterns = append $patterns (eq . "*" | ternary "*" (print "*." .)) }}
{{- end }}
{{- end }}
{{- join "," $patterns }}
{{- end }}

{{/* Empty if there is no audit. A release that is upgraded with --reuse-values may lack the value. */}}
{{- define "crd-guard.auditInterval" -}}
{{- $interval := (.Values.audit | default dict).interval | default "0" | toString }}
{{- if and (ne $interval "0") (include "crd-guard.auditCrds" .) }}{{ $interval }}{{ end }}
{{- end }}
