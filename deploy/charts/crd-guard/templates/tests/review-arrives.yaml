{{- /* RBAC cannot limit patch to dry runs, so the permissions last only as long as the test. */}}
{{- define "crd-guard.testPermission" -}}
annotations:
  helm.sh/hook: test
  helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded,hook-failed
{{- end }}

{{- $test := .Values.test | default dict }}
{{- if and .Values.webhook.enabled (ne (toString $test.enabled) "false") }}
{{- $self := list . "test" }}
{{- $crd := $test.crd | default "bootstraps.delivery.crd-bootstrap" }}
{{- /* All four have one name: with --logs, Helm 3 asks for a pod by the name of each, and fails if there is none. */}}
apiVersion: v1
kind: ServiceAccount
metadata:
  {{- include "crd-guard.metadata" $self | nindent 2 }}
  {{- include "crd-guard.testPermission" . | nindent 2 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  {{- include "crd-guard.clusterMetadata" $self | nindent 2 }}
  {{- include "crd-guard.testPermission" . | nindent 2 }}
rules:
  - apiGroups: [admissionregistration.k8s.io]
    resources: [validatingwebhookconfigurations]
    resourceNames: [{{ include "crd-guard.name" . }}]
    verbs: [get]
  - apiGroups: [apiextensions.k8s.io]
    resources: [customresourcedefinitions]
    resourceNames: [{{ $crd }}]
    verbs: [get, patch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  {{- include "crd-guard.clusterMetadata" $self | nindent 2 }}
  {{- include "crd-guard.testPermission" . | nindent 2 }}
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: {{ include "crd-guard.componentName" $self }} }
{{ include "crd-guard.subjects" $self }}
---
apiVersion: v1
kind: Pod
metadata:
  namespace: {{ .Release.Namespace | quote }}
  name: {{ include "crd-guard.componentName" $self }}
  {{- include "crd-guard.podMetadata" $self | nindent 2 }}
    helm.sh/hook: test
    helm.sh/hook-weight: '1'
    {{- /* The pod stays, for its log. */}}
    helm.sh/hook-delete-policy: before-hook-creation
    helm.sh/hook-output-log-policy: hook-failed
spec:
  restartPolicy: Never
  {{- /* The webhook's own affinity may keep its pods apart, and would then keep this one off their nodes. */}}
  {{- include "crd-guard.anyPodSpec" (append $self (pick .Values.webhook "nodeSelector" "tolerations")) | nindent 2 }}
  containers:
    - {{ include "crd-guard.anyContainer" $self | indent 6 | trim }}
      command: [crd-guard]
      args:
        - probe
        - {{ $crd }}
        - --webhook-configuration={{ include "crd-guard.name" . }}
        - --wait={{ $test.wait | default "1m" }}
      resources:
        {{- .Values.webhook.resources | default dict | toYaml | nindent 8 }}
{{- end }}
