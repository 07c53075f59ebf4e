{{/* Each template takes (list $ COMPONENT). The defaults are for --reuse-values, which keeps an older chart's values. */}}

{{- define "crd-guard.metricsPort" -}}
{{ (get (first .).Values (last .)).metricsPort | default 8080 }}
{{- end }}

{{- define "crd-guard.probePort" -}}
{{ (get (first .).Values (last .)).probePort | default 8081 }}
{{- end }}

{{/* A pod that cannot listen never gets ready, and by then the webhook is registered. So rendering fails instead. */}}
{{- define "crd-guard.checkPorts" -}}
{{- $component := last . }}
{{- $own := get (first .).Values $component }}
{{- $ports := dict "metricsPort" (include "crd-guard.metricsPort" .) "probePort" (include "crd-guard.probePort" .) }}
{{- with $own.port }}{{ $_ := set $ports "port" (toString .) }}{{ end }}
{{- $taken := dict }}
{{- if $own.hostNetwork }}
{{- range list "10248" "10250" "10255" }}{{ $_ := set $taken . "the kubelet, with hostNetwork" }}{{ end }}
{{- range list "10249" "10256" }}{{ $_ := set $taken . "kube-proxy, with hostNetwork" }}{{ end }}
{{- end }}
{{- range $key, $port := $ports }}
{{- with get $taken $port }}
{{- fail (printf "%s.%s is %s, which is taken by %s: choose another port" $component $key $port .) }}
{{- end }}
{{- $_ := set $taken $port (printf "%s.%s" $component $key) }}
{{- end }}
{{- end }}
