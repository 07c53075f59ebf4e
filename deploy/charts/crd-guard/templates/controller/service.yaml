{{- if .Values.controller.enabled }}
{{- $self := list . "controller" }}
apiVersion: v1
kind: Service
metadata:
  {{- include "crd-guard.metadata" $self | nindent 2 }}
    crd-guard.dev/job: crd-guard-controller
spec:
  clusterIP: None
  selector:
    {{- include "crd-guard.selector" $self | nindent 4 }}
  ports:
    - { name: metrics, port: {{ include "crd-guard.metricsPort" $self }}, targetPort: metrics }
{{- end }}
