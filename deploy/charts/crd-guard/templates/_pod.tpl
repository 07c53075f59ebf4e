{{/* What the pods share. Each template but the image's takes (list $ COMPONENT). */}}

{{- define "crd-guard.podMetadata" -}}
{{- $values := (first .).Values -}}
labels:
  {{- merge (include "crd-guard.selector" . | fromYaml) ($values.podLabels | default dict) | toYaml | nindent 2 }}
annotations:
  {{- /* The processes read the file only when they start. */}}
  checksum/config: {{ toYaml $values.config | sha256sum | quote }}
  {{- with $values.podAnnotations }}
  {{- toYaml . | nindent 2 }}
  {{- end }}
{{- end }}

{{/* Takes (list $ COMPONENT PLACEMENT), where a key of the last outweighs the top-level value of that name. */}}
{{- define "crd-guard.anyPodSpec" -}}
{{- $values := (first .).Values -}}
{{- $placement := last . -}}
serviceAccountName: {{ include "crd-guard.componentName" (initial .) }}
enableServiceLinks: false
securityContext:
  {{- toYaml $values.podSecurityContext | nindent 2 }}
{{- range $key := list "imagePullSecrets" "nodeSelector" "tolerations" "affinity" "priorityClassName" }}
{{- with get $placement $key | default (get $values $key) }}
{{ dict $key . | toYaml }}
{{- end }}
{{- end }}
{{- end }}

{{- define "crd-guard.podSpec" -}}
{{- include "crd-guard.checkPorts" . -}}
{{- $own := get (first .).Values (last .) -}}
{{ include "crd-guard.anyPodSpec" (append . $own) }}
{{- if $own.hostNetwork }}
hostNetwork: true
{{- /* Under ClusterFirst, such a pod would get the node's resolver, which knows no Service. */}}
dnsPolicy: {{ $own.dnsPolicy | default "ClusterFirstWithHostNet" }}
{{- else if $own.dnsPolicy }}
dnsPolicy: {{ $own.dnsPolicy }}
{{- end }}
{{- end }}

{{- define "crd-guard.image" -}}
{{- $image := .Values.image -}}
{{- $tag := $image.tag | default .Chart.AppVersion -}}
{{- if $image.digest -}}
{{ $image.repository }}@{{ $image.digest }}
{{- else -}}
{{- /* A values file gives a tag of digits as a float, which would print with an exponent. */ -}}
{{ $image.repository }}:{{ kindIs "float64" $tag | ternary (int64 $tag) $tag }}
{{- end -}}
{{- end }}

{{- define "crd-guard.anyContainer" -}}
{{- $root := first . -}}
name: {{ last . }}
image: {{ include "crd-guard.image" $root | quote }}
imagePullPolicy: {{ $root.Values.image.pullPolicy }}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities:
    drop: [ALL]
terminationMessagePolicy: FallbackToLogsOnError
{{- end }}

{{/* A server's. It ends with the arguments, so that a caller can add to them. */}}
{{- define "crd-guard.container" -}}
{{- $root := first . -}}
{{ include "crd-guard.anyContainer" . }}
startupProbe:
  httpGet: { path: /healthz, port: probes }
  periodSeconds: 2
  timeoutSeconds: 2
  failureThreshold: 60
livenessProbe:
  httpGet: { path: /healthz, port: probes }
  periodSeconds: 10
  timeoutSeconds: 5
  failureThreshold: 6
readinessProbe:
  httpGet: { path: /readyz, port: probes }
  periodSeconds: 5
  timeoutSeconds: 5
  failureThreshold: 3
{{- with (get $root.Values (last .)).env }}
env:
  {{- toYaml . | nindent 2 }}
{{- end }}
command: [crd-guard]
args:
  - {{ last . }}
  - --namespace={{ $root.Release.Namespace }}
  - --config=/etc/crd-guard/config/config.yaml
  - --log-level={{ $root.Values.logLevel }}
  - --metrics-bind-address=:{{ include "crd-guard.metricsPort" . }}
  - --health-probe-bind-address=:{{ include "crd-guard.probePort" . }}
{{- end }}
