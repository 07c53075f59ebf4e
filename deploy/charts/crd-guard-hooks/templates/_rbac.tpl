{{- define "crd-guard-hooks.rbac" -}}
{{- $setting := .setting -}}
{{- $values := $setting.values -}}
{{- $namespace := $setting.release.Namespace -}}
{{- /* Releases of one name in two namespaces must not share what is outside their own. */ -}}
{{- $unique := printf "%s:%s" $namespace $setting.name -}}

{{- $clusterRules := list (dict "apiGroups" (list "delivery.crd-bootstrap") "resources" (list "bootstraps") "verbs" (list "list")) -}}
{{- $crdNames := list -}}
{{- range $group, $plurals := $setting.crds -}}
  {{- $clusterRules = append $clusterRules (dict "apiGroups" (list $group) "resources" $plurals "verbs" (list "list")) -}}
  {{- range $plurals -}}
    {{- $crdNames = append $crdNames (printf "%s.%s" . $group) -}}
  {{- end -}}
{{- end -}}
{{- /* A server-side apply names its object even when it creates it, so create too can be held to these names. */ -}}
{{- with $crdNames -}}
  {{- $clusterRules = append $clusterRules (dict "apiGroups" (list "apiextensions.k8s.io") "resources" (list "customresourcedefinitions") "resourceNames" . "verbs" (list "get" "create" "patch")) -}}
{{- end -}}
{{- with keys $setting.services | sortAlpha -}}
  {{- $clusterRules = append $clusterRules (dict "apiGroups" (list "") "resources" (list "services") "resourceNames" . "verbs" (list "get")) -}}
{{- end -}}
{{- $templateRules := list (dict "apiGroups" (list "") "resources" (list "configmaps") "verbs" (list "list")) }}
---
apiVersion: v1
kind: ServiceAccount
metadata:
  name: {{ $setting.name | quote }}
  namespace: {{ $namespace | quote }}
  {{- include "crd-guard-hooks.marks" (list $setting .hooks 1) | nindent 2 }}
{{ include "crd-guard-hooks.grant" (list . "" $unique (concat $clusterRules ($values.clusterRoleRules | default list))) }}
{{ include "crd-guard-hooks.grant" (list . ($values.guardNamespace | default $namespace) (print $unique ":templates") $templateRules) }}
{{- with $values.roleRules }}
{{ include "crd-guard-hooks.grant" (list $ $namespace $setting.name .) }}
{{- end }}
{{ end -}}

{{- /* A role and its binding. Takes (list CONTEXT NAMESPACE NAME RULES); with no namespace they are cluster-wide. */ -}}
{{- define "crd-guard-hooks.grant" -}}
{{- $context := first . -}}
{{- $namespace := index . 1 -}}
{{- $name := index . 2 -}}
{{- $kind := empty $namespace | ternary "ClusterRole" "Role" -}}
{{- $rules := list -}}
{{- range $rule := last . -}}
  {{- /* Rules written for crd-updater allow update. We update by server-side apply, which is a patch. */ -}}
  {{- if has "update" $rule.verbs -}}
    {{- $rule = set (deepCopy $rule) "verbs" (append $rule.verbs "patch" | uniq) -}}
  {{- end -}}
  {{- $rules = append $rules $rule -}}
{{- end -}}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ $kind }}
metadata:
  name: {{ $name | quote }}
  {{- with $namespace }}
  namespace: {{ . | quote }}
  {{- end }}
  {{- include "crd-guard-hooks.marks" (list $context.setting $context.hooks 1) | nindent 2 }}
rules:
  {{- toYaml $rules | nindent 2 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ $kind }}Binding
metadata:
  name: {{ $name | quote }}
  {{- with $namespace }}
  namespace: {{ . | quote }}
  {{- end }}
  {{- include "crd-guard-hooks.marks" (list $context.setting $context.hooks 2) | nindent 2 }}
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: {{ $kind }}
  name: {{ $name | quote }}
subjects:
  - kind: ServiceAccount
    name: {{ $context.setting.name | quote }}
    namespace: {{ $context.setting.release.Namespace | quote }}
{{- end -}}
