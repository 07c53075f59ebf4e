{{- if .Values.controller.enabled }}
{{- $self := list . "controller" }}
{{- $controller := .Values.controller }}
{{- if and $controller.defaultServiceAccount (not $controller.impersonation) }}
{{- fail "controller.defaultServiceAccount needs controller.impersonation" }}
{{- end }}
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "crd-guard.metadata" $self | nindent 2 }}
spec:
  replicas: {{ .Values.replicaCount }}
  selector:
    matchLabels:
      {{- include "crd-guard.selector" $self | nindent 6 }}
  template:
    metadata:
      {{- include "crd-guard.podMetadata" $self | nindent 6 }}
    spec:
      {{- include "crd-guard.podSpec" $self | nindent 6 }}
      containers:
        - {{ include "crd-guard.container" $self | indent 10 | trim }}
            - --leader-elect
            {{- with $controller.defaultServiceAccount }}
            - {{ print "--default-service-account=" . | quote }}
            {{- end }}
            {{- if not $controller.crossNamespaceRefs }}
            - --no-cross-namespace-refs
            {{- end }}
            {{- with $controller.allowedSourceHosts }}
            - {{ print "--allowed-source-hosts=" (join "," .) | quote }}
            {{- end }}
            {{- with include "crd-guard.auditInterval" . }}
            - {{ print "--audit-interval=" . | quote }}
            - {{ print "--audit-crds=" (include "crd-guard.auditCrds" $) | quote }}
            {{- end }}
            {{- range $controller.extraArgs }}
            - {{ quote . }}
            {{- end }}
          ports:
            - { name: metrics, containerPort: {{ include "crd-guard.metricsPort" $self }} }
            - { name: probes, containerPort: {{ include "crd-guard.probePort" $self }} }
          resources:
            {{- .Values.resources | default dict | toYaml | nindent 12 }}
          volumeMounts:
            - { name: config, mountPath: /etc/crd-guard/config, readOnly: true }
            - { name: scratch, mountPath: /tmp }
            {{- with $controller.extraVolumeMounts }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
      volumes:
        - name: config
          configMap: { name: {{ include "crd-guard.name" . }}-config }
        - name: scratch
          emptyDir: {}
        {{- with $controller.extraVolumes }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
{{- end }}
