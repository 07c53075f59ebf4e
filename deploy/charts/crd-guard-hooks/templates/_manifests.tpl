{{- /*
Sets `parts` on a hook set: its documents, unchanged, in as few ConfigMap-sized texts as hold them in order. Adds each
CRD's group and plural to the setting's `crds`, and the name of its conversion Service to `services`.
*/ -}}
{{- define "crd-guard-hooks.pack" -}}
{{- $maxPartBytes := 1000000 -}}
{{- $maxBundleBytes := 2000000 -}}
{{- $way := "Apply it with \"crd-guard apply\" or a Bootstrap instead" -}}
{{- $setting := .setting -}}
{{- $parts := list -}}
{{- $part := "" -}}
{{- range $manifest := kindIs "slice" .manifests | ternary .manifests (list .manifests) | default list | compact -}}
  {{- if not (kindIs "string" $manifest) -}}
    {{- fail (printf "crd-update.tpl: a manifest must be text, as from .Files.Get or include, not a %s" (kindOf $manifest)) -}}
  {{- end -}}
  {{- $_ := set $setting "bytes" (add $setting.bytes (len $manifest)) -}}
  {{- if gt $setting.bytes $maxBundleBytes -}}
    {{- fail (printf "crd-update.tpl: the manifests are too large: more than %d bytes in all, and Helm keeps them twice in a release Secret of 1 MiB. %s" $maxBundleBytes $way) -}}
  {{- end -}}
  {{- range $document := regexSplit "(?m)^---([ \\t]+#.*|[ \\t]*)\\r?$\\n?" (trimPrefix "\ufeff" $manifest) -1 -}}
    {{- if gt (len $document) $maxPartBytes -}}
      {{- fail (printf "crd-update.tpl: a document is too large: %d bytes, where a ConfigMap holds %d. %s" (len $document) $maxPartBytes $way) -}}
    {{- end -}}
    {{- if regexMatch "(?m)^[ \\t]*[^#\\s]" $document -}}
      {{- include "crd-guard-hooks.note-crds" (list $setting (fromYaml $document)) -}}
      {{- if and $part (gt (add (len $part) (len $document)) $maxPartBytes) -}}
        {{- $parts = append $parts $part -}}
        {{- $part = "" -}}
      {{- end -}}
      {{- $part = printf "%s---\n%s%s" $part $document (hasSuffix "\n" $document | ternary "" "\n") -}}
    {{- end -}}
  {{- end -}}
{{- end -}}
{{- $_ := set . "parts" (append $parts $part | compact) -}}
{{- end -}}

{{- define "crd-guard-hooks.note-crds" -}}
{{- $crds := (first .).crds -}}
{{- $services := (first .).services -}}
{{- $document := last . -}}
{{- range $object := kindIs "slice" $document.items | ternary $document.items (list $document) -}}
  {{- if eq (toString $object.kind) "CustomResourceDefinition" -}}
    {{- $group := dig "spec" "group" "" $object -}}
    {{- $plural := dig "spec" "names" "plural" "" $object -}}
    {{- /* The Job may write these CRDs and list their objects. A group without a dot is built in, and holds Secrets among others. */ -}}
    {{- if and (contains "." $group) $plural -}}
      {{- $_ := set $crds $group (append (get $crds $group | default list) $plural | uniq) -}}
    {{- end -}}
    {{- $service := $object -}}
    {{- range list "spec" "conversion" "webhook" "clientConfig" "service" "name" -}}
      {{- $service = get (kindIs "map" $service | ternary $service dict) . -}}
    {{- end -}}
    {{- with $service -}}
      {{- $_ := set $services (toString .) true -}}
    {{- end -}}
  {{- end -}}
{{- end -}}
{{- end -}}

{{- define "crd-guard-hooks.config-maps" -}}
{{- range $index, $part := .parts }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "crd-guard-hooks.config-map-name" (list $ $index) }}
  namespace: {{ $.setting.release.Namespace | quote }}
  {{- include "crd-guard-hooks.marks" (list $.setting $.hooks 1) | nindent 2 }}
data:
  manifests.yaml: {{ toJson $part }}
{{ end -}}
{{- end -}}

{{- define "crd-guard-hooks.config-map-name" -}}
{{- printf "%s-%s-%d" (first .).setting.name (first .).id (last .) | quote -}}
{{- end -}}
