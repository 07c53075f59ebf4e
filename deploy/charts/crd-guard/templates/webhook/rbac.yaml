{{- if .Values.webhook.enabled }}
{{- $self := list . "webhook" }}
{{ include "crd-guard.identity" $self }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  {{- include "crd-guard.clusterMetadata" $self | nindent 2 }}
rules:
  # Its own caBundle and secret path.
  - apiGroups: [admissionregistration.k8s.io]
    resources: [validatingwebhookconfigurations]
    resourceNames: [{{ include "crd-guard.name" . }}]
    verbs: [get, list, watch, patch]
  # Templates.
  - apiGroups: [delivery.crd-bootstrap]
    resources: [bootstraps]
    verbs: [list]
  - apiGroups: ['']
    resources: [events]
    verbs: [create]
  {{- include "crd-guard.conversionRule" . | nindent 2 }}
  {{- with .Values.evidence.apiGroups }}
  {{- include "crd-guard.evidenceRule" (list . "[list, watch]") | nindent 2 }}
  {{- end }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  {{- include "crd-guard.metadata" $self | nindent 2 }}
rules:
  # Its certificates and secret path. RBAC cannot limit create to a name.
  - apiGroups: ['']
    resources: [secrets]
    resourceNames: [{{ include "crd-guard.componentName" $self }}-certs]
    verbs: [get, list, watch, update]
  - apiGroups: ['']
    resources: [secrets]
    verbs: [create]
  # Templates.
  - apiGroups: ['']
    resources: [configmaps]
    verbs: [list]
  # The journal and the dropped fields. A server-side apply names its object, so create too can be held to these names.
  - apiGroups: ['']
    resources: [configmaps]
    resourceNames: [crd-guard-journal, crd-guard-dropped-fields]
    verbs: [create, patch]
  {{- if include "crd-guard.makesBackups" . }}
  # Backups, whose names are not known ahead.
  - apiGroups: ['']
    resources: [{{ include "crd-guard.store" . }}]
    verbs: [list, create, delete]
  {{- end }}
{{- end }}
