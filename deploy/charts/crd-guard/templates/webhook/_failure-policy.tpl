{{/* What the API server does while the webhook is down. If no CRD's changes can be denied, it need not hold any up. */}}
{{- define "crd-guard.failurePolicy" -}}
{{- $config := .Values.config | default dict -}}
{{- $modes := list ($config.mode | default "enforce") -}}
{{- range $config.crds -}}
{{- $modes = append $modes (.mode | default "warn") -}}
{{- end -}}
{{- .Values.webhook.failurePolicy | default (without $modes "warn" | empty | ternary "Ignore" "Fail") -}}
{{- end }}
