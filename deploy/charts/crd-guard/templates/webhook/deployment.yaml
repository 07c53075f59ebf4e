{{- if .Values.webhook.enabled }}
{{- $self := list . "webhook" }}
{{- $name := include "crd-guard.componentName" $self }}
{{- $webhook := .Values.webhook }}
{{- $tls := $webhook.tls }}
{{- if and $tls.certManager.enabled $tls.existingSecret }}
{{- fail "set webhook.tls.certManager.enabled or webhook.tls.existingSecret, not both" }}
{{- end }}
{{- $tlsSecret := $tls.certManager.enabled | ternary (print $name "-tls") $tls.existingSecret }}
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "crd-guard.metadata" $self | nindent 2 }}
spec:
  replicas: {{ $webhook.replicaCount }}
  strategy:
    {{- if $webhook.hostNetwork }}
    {{- /* A new pod needs its ports, so with no node to spare it would wait for ever on the pod that it replaces. */}}
    rollingUpdate: { maxUnavailable: 1, maxSurge: 0 }
    {{- else }}
    rollingUpdate: { maxUnavailable: 0, maxSurge: 1 }
    {{- end }}
  selector:
    matchLabels:
      {{- include "crd-guard.selector" $self | nindent 6 }}
  template:
    metadata:
      {{- include "crd-guard.podMetadata" $self | nindent 6 }}
    spec:
      {{- include "crd-guard.podSpec" $self | nindent 6 }}
      {{- /* It serves for five seconds after SIGTERM, and the last review may take the whole timeout. */}}
      terminationGracePeriodSeconds: {{ add $webhook.timeoutSeconds 15 }}
      topologySpreadConstraints:
        {{- with $webhook.topologySpreadConstraints }}
        {{- toYaml . | nindent 8 }}
        {{- else }}
        {{- range list "kubernetes.io/hostname" "topology.kubernetes.io/zone" }}
        - topologyKey: {{ . }}
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          matchLabelKeys: [pod-template-hash]
          labelSelector:
            matchLabels:
              {{- include "crd-guard.selector" $self | nindent 14 }}
        {{- end }}
        {{- end }}
      containers:
        - {{ include "crd-guard.container" $self | indent 10 | trim }}
            - --listen=:{{ $webhook.port }}
            - --webhook-configuration={{ include "crd-guard.name" . }}
            - --service={{ $name }}
            - --secret={{ $name }}-certs
            {{- if $tlsSecret }}
            - --tls-cert-file=/etc/crd-guard/tls/tls.crt
            - --tls-key-file=/etc/crd-guard/tls/tls.key
            {{- with $tls.caKey }}
            - --tls-ca-file=/etc/crd-guard/tls/{{ . }}
            {{- end }}
            {{- end }}
            {{- if $tls.clientCaConfigMap }}
            - --client-ca=/etc/crd-guard/client-ca/ca.crt
            {{- end }}
            {{- range $webhook.extraArgs }}
            - {{ quote . }}
            {{- end }}
          ports:
            - { name: https, containerPort: {{ $webhook.port }} }
            - { name: metrics, containerPort: {{ include "crd-guard.metricsPort" $self }} }
            - { name: probes, containerPort: {{ include "crd-guard.probePort" $self }} }
          resources:
            {{- $webhook.resources | default dict | toYaml | nindent 12 }}
          volumeMounts:
            - { name: config, mountPath: /etc/crd-guard/config, readOnly: true }
            {{- if $tlsSecret }}
            - { name: tls, mountPath: /etc/crd-guard/tls, readOnly: true }
            {{- end }}
            {{- if $tls.clientCaConfigMap }}
            - { name: client-ca, mountPath: /etc/crd-guard/client-ca, readOnly: true }
            {{- end }}
            {{- with $webhook.extraVolumeMounts }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
      volumes:
        - name: config
          configMap: { name: {{ include "crd-guard.name" . }}-config }
        {{- with $tlsSecret }}
        - name: tls
          secret: { secretName: {{ quote . }} }
        {{- end }}
        {{- with $tls.clientCaConfigMap }}
        - name: client-ca
          configMap: { name: {{ quote . }} }
        {{- end }}
        {{- with $webhook.extraVolumes }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
{{- end }}
