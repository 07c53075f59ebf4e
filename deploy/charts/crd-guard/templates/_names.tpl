{{/* Short enough that "<name>-controller" is still a valid Service name. */}}
{{- define "crd-guard.name" -}}
{{- $name := contains "crd-guard" .Release.Name | ternary .Release.Name (print "crd-guard-" .Release.Name) -}}
{{- .Values.fullnameOverride | default $name | replace "." "-" | trunc 52 | trimSuffix "-" -}}
{{- end }}

{{- define "crd-guard.labels" -}}
app.kubernetes.io/name: crd-guard
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{/* The templates below take (list $ COMPONENT), where a component is "webhook", "controller" or "test". */}}

{{- define "crd-guard.componentName" -}}
{{ include "crd-guard.name" (first .) }}-{{ last . }}
{{- end }}

{{- define "crd-guard.selector" -}}
{{ include "crd-guard.labels" (first .) }}
app.kubernetes.io/component: {{ last . }}
{{- end }}

{{- define "crd-guard.clusterMetadata" -}}
name: {{ include "crd-guard.componentName" . }}
labels:
  {{- include "crd-guard.selector" . | nindent 2 }}
{{- end }}

{{/* It ends with the labels, so that a caller can add to them. */}}
{{- define "crd-guard.metadata" -}}
namespace: {{ (first .).Release.Namespace | quote }}
{{ include "crd-guard.clusterMetadata" . }}
{{- end }}
