{{- $policy := .Values.networkPolicy }}
{{- range $component := list "webhook" "controller" }}
{{- if and $policy.enabled (get $.Values $component).enabled }}
{{- $self := list $ $component }}
{{- $egress := get $policy (print $component "Egress") }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "crd-guard.metadata" $self | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- include "crd-guard.selector" $self | nindent 6 }}
  policyTypes: [Ingress{{ if $egress }}, Egress{{ end }}]
  {{- /* The probes need no rule: a pod's own node may always reach it. */}}
  ingress:
    - ports: [{ protocol: TCP, port: {{ include "crd-guard.metricsPort" $self }} }]
      {{- with $policy.metricsFrom }}
      from:
        {{- toYaml . | nindent 8 }}
      {{- end }}
    {{- if eq $component "webhook" }}
    - ports: [{ protocol: TCP, port: {{ $.Values.webhook.port }} }]
      {{- with $policy.reviewsFrom }}
      from:
        {{- toYaml . | nindent 8 }}
      {{- end }}
    {{- end }}
  {{- with $egress }}
  egress:
    {{- toYaml . | nindent 4 }}
  {{- end }}
{{- end }}
{{- end }}
