{{- /*
Renders hook Jobs that apply or delete manifests, with their ConfigMaps and permissions.

  include "crd-update.tpl" (list . .Values.crd (dict "pre-install,pre-upgrade,pre-rollback" $manifests))

Each key of the dict is a set of hooks, and each value a list of manifests as text.
*/ -}}
{{- define "crd-update.tpl" -}}
{{- if or (not (kindIs "slice" .)) (ne (len .) 3) (not (kindIs "map" (last .))) -}}
  {{- fail "crd-update.tpl takes (list . VALUES (dict HOOKS MANIFESTS ...))" -}}
{{- end -}}
{{- $release := (first .).Release -}}
{{- $values := index . 1 | default dict -}}
{{- $name := $values.releaseName | default (printf "%s-crd-updater" $release.Name) -}}
{{- $setting := dict "release" $release "values" $values "name" $name "bytes" 0 "crds" dict "services" dict -}}
{{- $allHooks := list -}}
{{- range $key, $manifests := last . -}}
  {{- $hooks := $key | nospace | splitList "," | compact | uniq -}}
  {{- include "crd-guard-hooks.check-hooks" $hooks -}}
  {{- $set := dict "setting" $setting "hooks" $hooks "id" (sha256sum $key | trunc 8) "manifests" $manifests -}}
  {{- include "crd-guard-hooks.pack" $set -}}
  {{- if $set.parts -}}
    {{- $allHooks = concat $allHooks $hooks | uniq -}}
    {{- include "crd-guard-hooks.config-maps" $set -}}
    {{- range $hooks -}}
      {{- include "crd-guard-hooks.job" (dict "set" $set "hook" .) -}}
    {{- end -}}
  {{- end -}}
{{- end -}}
{{- if $allHooks -}}
  {{- include "crd-guard-hooks.rbac" (dict "setting" $setting "hooks" $allHooks) -}}
{{- end -}}
{{- end -}}

{{- /* Helm skips a resource whose hook it does not know, so a typo would leave the CRDs as they were. */ -}}
{{- define "crd-guard-hooks.check-hooks" -}}
{{- range . | default (list "") -}}
  {{- if not (regexMatch "^((pre|post)-(install|upgrade|rollback|delete)|test)$" .) -}}
    {{- fail (printf "crd-update.tpl: %q is not a Helm hook" .) -}}
  {{- end -}}
{{- end -}}
{{- end -}}

{{- /* The labels and annotations of a hook resource. Takes (list SETTING HOOKS WEIGHT). */ -}}
{{- define "crd-guard-hooks.marks" -}}
{{- $setting := first . -}}
{{- /* Helm never uninstalls a hook. A Job, of weight 5, stays for its log; its permissions and manifests need not. */ -}}
{{- $policy := eq (index . 2) 5 | ternary "before-hook-creation" "before-hook-creation,hook-succeeded" -}}
labels:
  {{- include "crd-guard-hooks.labels" $setting | nindent 2 }}
annotations:
  helm.sh/hook: {{ index . 1 | join "," | quote }}
  helm.sh/hook-weight: {{ index . 2 | quote }}
  helm.sh/hook-delete-policy: {{ $setting.values.hookDeletePolicy | default $policy | quote }}
{{- end -}}

{{- /* The instance is not the release's own name, so that no selector of the chart takes a hook's pod for its own. */ -}}
{{- define "crd-guard-hooks.labels" -}}
app.kubernetes.io/name: crd-guard-hooks
app.kubernetes.io/instance: {{ .name | trunc 63 | trimAll "-." | quote }}
{{- end -}}
