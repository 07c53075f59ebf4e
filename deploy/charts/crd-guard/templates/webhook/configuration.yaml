{{- /* The webhook writes caBundle and the path. They are left out here, so that applying this again keeps them. */}}
{{- define "crd-guard.clientConfig" -}}
service:
  namespace: {{ .Release.Namespace | quote }}
  name: {{ include "crd-guard.componentName" (list . "webhook") }}
  port: {{ .Values.webhook.servicePort }}
{{- end }}

{{- /* A JSON list of strings is also a CEL one, so no name can change the expression. */}}
{{- define "crd-guard.exemptions" -}}
{{- with .Values.exempt.users }}
- name: user-not-exempt
  expression: {{ printf "!(request.userInfo.username in %s)" (toJson .) | toJson }}
{{- end }}
{{- with .Values.exempt.apiGroups }}
- name: api-group-not-exempt
  expression: {{ printf "!(oldObject.spec.group in %s)" (toJson .) | toJson }}
{{- end }}
{{- end }}

{{- if .Values.webhook.enabled }}
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingWebhookConfiguration
metadata:
  name: {{ include "crd-guard.name" . }}
  labels:
    {{- include "crd-guard.selector" (list . "webhook") | nindent 4 }}
  {{- with .Values.webhook.annotations }}
  annotations:
    {{- toYaml . | nindent 4 }}
  {{- end }}
webhooks:
  - name: crds.crd-guard.dev
    clientConfig:
      {{- include "crd-guard.clientConfig" . | nindent 6 }}
    admissionReviewVersions: [v1]
    rules:
      - apiGroups: [apiextensions.k8s.io]
        apiVersions: [v1]
        operations: [UPDATE, DELETE]
        resources: [customresourcedefinitions]
        scope: Cluster
    matchConditions:
      - name: spec-changes
        expression: request.operation == 'DELETE' || object.metadata.generation != oldObject.metadata.generation
      {{- with include "crd-guard.exemptions" . | trim }}
      {{- nindent 6 . }}
      {{- end }}
    failurePolicy: {{ include "crd-guard.failurePolicy" . }}
    sideEffects: NoneOnDryRun
    timeoutSeconds: {{ .Values.webhook.timeoutSeconds }}
  - name: stored-versions.crd-guard.dev
    clientConfig:
      {{- include "crd-guard.clientConfig" . | nindent 6 }}
    admissionReviewVersions: [v1]
    rules:
      - apiGroups: [apiextensions.k8s.io]
        apiVersions: [v1]
        operations: [UPDATE]
        resources: [customresourcedefinitions/status]
        scope: Cluster
    matchConditions:
      - name: stored-versions-shrink
        expression: >-
          has(oldObject.status.storedVersions) && has(object.status.storedVersions) &&
          oldObject.status.storedVersions.exists(v, !(v in object.status.storedVersions))
      {{- with include "crd-guard.exemptions" . | trim }}
      {{- nindent 6 . }}
      {{- end }}
    failurePolicy: Ignore
    sideEffects: None
    timeoutSeconds: 5
{{- end }}
