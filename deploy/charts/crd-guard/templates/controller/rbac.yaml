{{- if .Values.controller.enabled }}
{{- $self := list . "controller" }}
{{ include "crd-guard.identity" $self }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  {{- include "crd-guard.clusterMetadata" $self | nindent 2 }}
rules:
  - apiGroups: [delivery.crd-bootstrap]
    resources: [bootstraps]
    verbs: [get, list, watch, patch]
  - apiGroups: [delivery.crd-bootstrap]
    resources: [bootstraps/status]
    verbs: [patch]
  - apiGroups: [apiextensions.k8s.io]
    resources: [customresourcedefinitions]
    verbs: [get, list, watch, create, patch, delete]
  # Sources and templates.
  - apiGroups: ['']
    resources: [configmaps]
    verbs: [get, list, watch]
  - apiGroups: ['']
    resources: [events]
    verbs: [create]
  {{- include "crd-guard.conversionRule" . | nindent 2 }}
  {{- with .Values.evidence.apiGroups }}
  {{- include "crd-guard.evidenceRule" (list . "[list]") | nindent 2 }}
  {{- end }}
  {{- if include "crd-guard.auditInterval" . }}
  # The audit: whether the webhook is registered, and the report. A server-side apply names its object, even to create it.
  - apiGroups: [admissionregistration.k8s.io]
    resources: [validatingwebhookconfigurations]
    verbs: [list]
  - apiGroups: [wgpolicyk8s.io]
    resources: [clusterpolicyreports]
    resourceNames: [crd-guard]
    verbs: [create, patch]
  {{- end }}
  # Storage migration: storedVersions, and the objects of the groups in the value migration.apiGroups.
  - apiGroups: [apiextensions.k8s.io]
    resources: [customresourcedefinitions/status]
    verbs: [patch]
  {{- with .Values.migration.apiGroups }}
  - apiGroups: {{ toJson . }}
    resources: ['*']
    verbs: [list, patch]
  {{- end }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  {{- include "crd-guard.metadata" $self | nindent 2 }}
rules:
  # The history of applied bundles, and backups.
  - apiGroups: ['']
    resources: [secrets]
    verbs: [get, list, create, patch, delete]
  {{- if eq (include "crd-guard.store" .) "configmaps" }}
  - apiGroups: ['']
    resources: [configmaps]
    verbs: [create, patch, delete]
  {{- end }}
  # Leader election. RBAC cannot limit create to a name.
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    resourceNames: [02be0adc.crd-bootstrap]
    verbs: [get, update]
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [create]
{{- end }}
