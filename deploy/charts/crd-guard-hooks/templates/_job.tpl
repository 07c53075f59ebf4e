{{- define "crd-guard-hooks.job" -}}
{{- $setting := .set.setting -}}
{{- $values := $setting.values -}}
{{- $image := $values.image | default dict -}}
{{- $suffix := printf "-%s-%s" .hook .set.id -}}
{{- $deletes := hasSuffix "-delete" .hook }}
---
apiVersion: batch/v1
kind: Job
metadata:
  {{- /* A Job's name becomes a label on its pods, which holds 63 characters. */}}
  name: {{ print ($setting.name | trunc (sub 63 (len $suffix) | int) | trimAll "-.") $suffix | quote }}
  namespace: {{ $setting.release.Namespace | quote }}
  {{- include "crd-guard-hooks.marks" (list $setting (list .hook) 5) | nindent 2 }}
    helm.sh/hook-output-log-policy: hook-failed
spec:
  backoffLimit: {{ kindIs "invalid" $values.backoffLimit | ternary 1 $values.backoffLimit | int }}
  {{- /* A refusal would only be repeated. */}}
  podFailurePolicy:
    rules:
      - action: FailJob
        onExitCodes: { operator: In, values: [1] }
  template:
    metadata:
      labels:
        {{- include "crd-guard-hooks.labels" $setting | nindent 8 }}
      {{- with ($values.pod | default dict).annotations }}
      annotations:
        {{- toYaml . | nindent 8 }}
      {{- end }}
    spec:
      restartPolicy: Never
      serviceAccountName: {{ $setting.name | quote }}
      {{- with $values.imagePullSecrets }}
      imagePullSecrets:
        {{- toYaml . | nindent 8 }}
      {{- end }}
      {{- /* No user is named, so that OpenShift can assign one. The image's own is a number, as runAsNonRoot needs. */}}
      {{- $restricted := dict "runAsNonRoot" true "seccompProfile" (dict "type" "RuntimeDefault") }}
      securityContext:
        {{- ($values.pod | default dict).securityContext | default dict | mergeOverwrite $restricted | toYaml | nindent 8 }}
      containers:
        - name: crd-guard
          image: {{ printf "%s:%v" ($image.repository | default "crd-guard") ($image.tag | default "0.1.0") | quote }}
          imagePullPolicy: {{ $image.pullPolicy | default "IfNotPresent" | quote }}
          args:
            - {{ $deletes | ternary "delete" "apply" }}
            {{- range $index, $_ := .set.parts }}
            - /manifests/{{ $index }}/manifests.yaml
            {{- end }}
            - {{ printf "--default-namespace=%s" $setting.release.Namespace | quote }}
            - {{ printf "--namespace=%s" ($values.guardNamespace | default $setting.release.Namespace) | quote }}
            {{- /* Less than Helm's own five minutes, so that it is the Job that says what it waited for. */}}
            - {{ printf "--timeout=%v" ($values.timeout | default "4m") | quote }}
            {{- if not $deletes }}
            {{- with $values.mode }}
            - {{ printf "--mode=%s" . | quote }}
            {{- end }}
            {{- if $values.approveIfUnharmed }}
            - --approve-if-unharmed
            {{- end }}
            {{- with $values.approve }}
            - {{ printf "--approve=%s" (join "," .) | quote }}
            {{- end }}
            {{- end }}
          terminationMessagePolicy: FallbackToLogsOnError
          {{- with $values.resources }}
          resources:
            {{- toYaml . | nindent 12 }}
          {{- end }}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            {{- range $index, $_ := .set.parts }}
            - name: manifests-{{ $index }}
              mountPath: /manifests/{{ $index }}
              readOnly: true
            {{- end }}
      volumes:
        {{- range $index, $_ := .set.parts }}
        - name: manifests-{{ $index }}
          configMap:
            name: {{ include "crd-guard-hooks.config-map-name" (list $.set $index) }}
        {{- end }}
{{ end -}}
