{{/* A ServiceAccount, bound to the ClusterRole and the Role of the same name. Takes (list $ COMPONENT). */}}
{{- define "crd-guard.identity" -}}
apiVersion: v1
kind: ServiceAccount
metadata:
  {{- include "crd-guard.metadata" . | nindent 2 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  {{- include "crd-guard.clusterMetadata" . | nindent 2 }}
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: {{ include "crd-guard.componentName" . }} }
{{ include "crd-guard.subjects" . }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  {{- include "crd-guard.metadata" . | nindent 2 }}
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: Role, name: {{ include "crd-guard.componentName" . }} }
{{ include "crd-guard.subjects" . }}
{{- end }}

{{- define "crd-guard.subjects" -}}
subjects:
  - kind: ServiceAccount
    namespace: {{ (first .).Release.Namespace | quote }}
    name: {{ include "crd-guard.componentName" . }}
{{- end }}

{{/* Takes (list GROUPS VERBS). */}}
{{- define "crd-guard.evidenceRule" -}}
# Stored objects, as evidence. The value evidence.apiGroups sets the groups: '*' also covers Secrets.
- apiGroups: {{ toJson (first .) }}
  resources: ['*']
  verbs: {{ last . }}
{{- end }}

{{- define "crd-guard.conversionRule" -}}
# Whether a CRD's conversion Service exists.
- apiGroups: ['']
  resources: [services]
  verbs: [get]
{{- end }}

{{/* The resource that holds history and backups. */}}
{{- define "crd-guard.store" -}}
{{ (.Values.config | default dict).store | default "secrets" }}
{{- end }}

{{/* Empty if backups are off, which YAML may have read as false. */}}
{{- define "crd-guard.makesBackups" -}}
{{- $backups := (.Values.config | default dict).backups | default dict }}
{{- if not (has (toString $backups.mode) (list "off" "false")) }}true{{ end }}
{{- end }}
