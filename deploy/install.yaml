# Generated from deploy/charts/crd-guard by `npm run manifests`. Do not edit.
apiVersion: v1
kind: Namespace
metadata:
  name: crd-guard
  labels:
    pod-security.kubernetes.io/enforce: restricted
---
# Source: crd-guard/templates/webhook/disruption-budget.yaml
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  namespace: "crd-guard"
  name: crd-guard-webhook
  labels:
    app.kubernetes.io/name: crd-guard
    app.kubernetes.io/instance: "crd-guard"
    app.kubernetes.io/component: webhook
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/name: crd-guard
      app.kubernetes.io/instance: "crd-guard"
      app.kubernetes.io/component: webhook
---
# Source: crd-guard/templates/controller/rbac.yaml
apiVersion: v1
kind: ServiceAccount
metadata:
  namespace: "crd-guard"
  name: crd-guard-controller
  labels:
    app.kubernetes.io/name: crd-guard
    app.kubernetes.io/instance: "crd-guard"
    app.kubernetes.io/component: controller
---
# Source: crd-guard/templates/webhook/rbac.yaml
apiVersion: v1
kind: ServiceAccount
metadata:
  namespace: "crd-guard"
  name: crd-guard-webhook
  labels:
    app.kubernetes.io/name: crd-guard
    app.kubernetes.io/instance: "crd-guard"
    app.kubernetes.io/component: webhook
---
# Source: crd-guard/templates/config.yaml
apiVersion: v1
kind: ConfigMap
metadata:
  namespace: "crd-guard"
  name: crd-guard-config
  labels:
    app.kubernetes.io/name: crd-guard
    app.kubernetes.io/instance: "crd-guard"
data:
  config.yaml: |
    mode: enforce
---
# Source: crd-guard/templates/controller/credentials-rbac.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: crd-guard-controller-credentials
  labels:
    app.kubernetes.io/name: crd-guard
    app.kubernetes.io/instance: "crd-guard"
    app.kubernetes.io/component: controller
rules:
  # What Bootstraps name. The value controller.credentialNamespaces sets where this role is bound.
  - apiGroups: ['']
    resources: [secrets]
    verbs: [get]
  - apiGroups: ['']
    resources: [serviceaccounts]
    verbs: [get, impersonate]
---
# Source: crd-guard/templates/controller/rbac.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: crd-guard-controller
  labels:
    app.kubernetes.io/name: crd-guard
    app.kubernetes.io/instance: "crd-guard"
    app.kubernetes.io/component: controller
rules:
  - apiGroups: [delivery.crd-bootstrap]
    resources: [bootstraps]
    verbs: [get, list, watch, patch]
  - apiGroups: [delivery.crd-bootstrap]
    resources: [bootstraps/status]
    verbs: [patch]
  - apiGroups: [apiextensions.k8s.io]
    resources: [customresourcedefinitions]
    verbs: [get, list, watch, create, patch, delete]
  # Sources and templates.
  - apiGroups: ['']
    resources: [configmaps]
    verbs: [get, list, watch]
  - apiGroups: ['']
    resources: [events]
    verbs: [create]
  # Whether a CRD's conversion Service exists.
  - apiGroups: ['']
    resources: [services]
    verbs: [get]
  # Stored objects, as evidence. The value evidence.apiGroups sets the groups: '*' also covers Secrets.
  - apiGroups: ["*"]
    resources: ['*']
    verbs: [list]
  # The audit: whether the webhook is registered, and the report. A server-side apply names its object, even to create it.
  - apiGroups: [admissionregistration.k8s.io]
    resources: [validatingwebhookconfigurations]
    verbs: [list]
  - apiGroups: [wgpolicyk8s.io]
    resources: [clusterpolicyreports]
    resourceNames: [crd-guard]
    verbs: [create, patch]
  # Storage migration: storedVersions, and the objects of the groups in the value migration.apiGroups.
  - apiGroups: [apiextensions.k8s.io]
    resources: [customresourcedefinitions/status]
    verbs: [patch]
---
# Source: crd-guard/templates/webhook/rbac.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: crd-guard-webhook
  labels:
    app.kubernetes.io/name: crd-guard
    app.kubernetes.io/instance: "crd-guard"
    app.kubernetes.io/component: webhook
rules:
  # Its own caBundle and secret path.
  - apiGroups: [admissionregistration.k8s.io]
    resources: [validatingwebhookconfigurations]
    resourceNames: [crd-guard]
    verbs: [get, list, watch, patch]
  # Templates.
  - apiGroups: [delivery.crd-bootstrap]
    resources: [bootstraps]
    verbs: [list]
  - apiGroups: ['']
    resources: [events]
    verbs: [create]
  # Whether a CRD's conversion Service exists.
  - apiGroups: ['']
    resources: [services]
    verbs: [get]
  # Stored objects, as evidence. The value evidence.apiGroups sets the groups: '*' also covers Secrets.
  - apiGroups: ["*"]
    resources: ['*']
    verbs: [list, watch]
---
# Source: crd-guard/templates/controller/credentials-rbac.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: crd-guard-controller-credentials
  labels:
    app.kubernetes.io/name: crd-guard
    app.kubernetes.io/instance: "crd-guard"
    app.kubernetes.io/component: controller
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: crd-guard-controller-credentials }
subjects:
  - kind: ServiceAccount
    namespace: "crd-guard"
    name: crd-guard-controller
---
# Source: crd-guard/templates/controller/rbac.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: crd-guard-controller
  labels:
    app.kubernetes.io/name: crd-guard
    app.kubernetes.io/instance: "crd-guard"
    app.kubernetes.io/component: controller
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: crd-guard-controller }
subjects:
  - kind: ServiceAccount
    namespace: "crd-guard"
    name: crd-guard-controller
---
# Source: crd-guard/templates/webhook/rbac.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: crd-guard-webhook
  labels:
    app.kubernetes.io/name: crd-guard
    app.kubernetes.io/instance: "crd-guard"
    app.kubernetes.io/component: webhook
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: crd-guard-webhook }
subjects:
  - kind: ServiceAccount
    namespace: "crd-guard"
    name: crd-guard-webhook
---
# Source: crd-guard/templates/controller/rbac.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  namespace: "crd-guard"
  name: crd-guard-controller
  labels:
    app.kubernetes.io/name: crd-guard
    app.kubernetes.io/instance: "crd-guard"
    app.kubernetes.io/component: controller
rules:
  # The history of applied bundles, and backups.
  - apiGroups: ['']
    resources: [secrets]
    verbs: [get, list, create, patch, delete]
  # Leader election. RBAC cannot limit create to a name.
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    resourceNames: [02be0adc.crd-bootstrap]
    verbs: [get, update]
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [create]
---
# Source: crd-guard/templates/webhook/rbac.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  namespace: "crd-guard"
  name: crd-guard-webhook
  labels:
    app.kubernetes.io/name: crd-guard
    app.kubernetes.io/instance: "crd-guard"
    app.kubernetes.io/component: webhook
rules:
  # Its certificates and secret path. RBAC cannot limit create to a name.
  - apiGroups: ['']
    resources: [secrets]
    resourceNames: [crd-guard-webhook-certs]
    verbs: [get, list, watch, update]
  - apiGroups: ['']
    resources: [secrets]
    verbs: [create]
  # Templates.
  - apiGroups: ['']
    resources: [configmaps]
    verbs: [list]
  # The journal and the dropped fields. A server-side apply names its object, so create too can be held to these names.
  - apiGroups: ['']
    resources: [configmaps]
    resourceNames: [crd-guard-journal, crd-guard-dropped-fields]
    verbs: [create, patch]
  # Backups, whose names are not known ahead.
  - apiGroups: ['']
    resources: [secrets]
    verbs: [list, create, delete]
---
# Source: crd-guard/templates/controller/rbac.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  namespace: "crd-guard"
  name: crd-guard-controller
  labels:
    app.kubernetes.io/name: crd-guard
    app.kubernetes.io/instance: "crd-guard"
    app.kubernetes.io/component: controller
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: Role, name: crd-guard-controller }
subjects:
  - kind: ServiceAccount
    namespace: "crd-guard"
    name: crd-guard-controller
---
# Source: crd-guard/templates/webhook/rbac.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  namespace: "crd-guard"
  name: crd-guard-webhook
  labels:
    app.kubernetes.io/name: crd-guard
    app.kubernetes.io/instance: "crd-guard"
    app.kubernetes.io/component: webhook
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: Role, name: crd-guard-webhook }
subjects:
  - kind: ServiceAccount
    namespace: "crd-guard"
    name: crd-guard-webhook
---
# Source: crd-guard/templates/controller/service.yaml
apiVersion: v1
kind: Service
metadata:
  namespace: "crd-guard"
  name: crd-guard-controller
  labels:
    app.kubernetes.io/name: crd-guard
    app.kubernetes.io/instance: "crd-guard"
    app.kubernetes.io/component: controller
    crd-guard.dev/job: crd-guard-controller
spec:
  clusterIP: None
  selector:
    app.kubernetes.io/name: crd-guard
    app.kubernetes.io/instance: "crd-guard"
    app.kubernetes.io/component: controller
  ports:
    - { name: metrics, port: 8080, targetPort: metrics }
---
# Source: crd-guard/templates/webhook/service.yaml
apiVersion: v1
kind: Service
metadata:
  namespace: "crd-guard"
  name: crd-guard-webhook
  labels:
    app.kubernetes.io/name: crd-guard
    app.kubernetes.io/instance: "crd-guard"
    app.kubernetes.io/component: webhook
    crd-guard.dev/job: crd-guard-webhook
spec:
  selector:
    app.kubernetes.io/name: crd-guard
    app.kubernetes.io/instance: "crd-guard"
    app.kubernetes.io/component: webhook
  ports:
    - { name: https, port: 443, targetPort: https }
    - { name: metrics, port: 8080, targetPort: metrics }
---
# Source: crd-guard/templates/controller/deployment.yaml
apiVersion: apps/v1
kind: Deployment
metadata:
  namespace: "crd-guard"
  name: crd-guard-controller
  labels:
    app.kubernetes.io/name: crd-guard
    app.kubernetes.io/instance: "crd-guard"
    app.kubernetes.io/component: controller
spec:
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: crd-guard
      app.kubernetes.io/instance: "crd-guard"
      app.kubernetes.io/component: controller
  template:
    metadata:
      labels:
        app.kubernetes.io/component: controller
        app.kubernetes.io/instance: crd-guard
        app.kubernetes.io/name: crd-guard
      annotations:
        checksum/config: "26b55f4d2ccc1755a0fd08da83d63b1a8645ba7e5ce90f9e14d1952996f1fafb"
    spec:
      serviceAccountName: crd-guard-controller
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: controller
          image: "crd-guard:0.1.0"
          imagePullPolicy: IfNotPresent
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          terminationMessagePolicy: FallbackToLogsOnError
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
          command: [crd-guard]
          args:
            - controller
            - --namespace=crd-guard
            - --config=/etc/crd-guard/config/config.yaml
            - --log-level=info
            - --metrics-bind-address=:8080
            - --health-probe-bind-address=:8081
            - --leader-elect
            - "--audit-interval=1h"
            - "--audit-crds=*"
          ports:
            - { name: metrics, containerPort: 8080 }
            - { name: probes, containerPort: 8081 }
          resources:
            limits:
              memory: 512Mi
            requests:
              cpu: 100m
              memory: 128Mi
          volumeMounts:
            - { name: config, mountPath: /etc/crd-guard/config, readOnly: true }
            - { name: scratch, mountPath: /tmp }
      volumes:
        - name: config
          configMap: { name: crd-guard-config }
        - name: scratch
          emptyDir: {}
---
# Source: crd-guard/templates/webhook/deployment.yaml
apiVersion: apps/v1
kind: Deployment
metadata:
  namespace: "crd-guard"
  name: crd-guard-webhook
  labels:
    app.kubernetes.io/name: crd-guard
    app.kubernetes.io/instance: "crd-guard"
    app.kubernetes.io/component: webhook
spec:
  replicas: 2
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 1 }
  selector:
    matchLabels:
      app.kubernetes.io/name: crd-guard
      app.kubernetes.io/instance: "crd-guard"
      app.kubernetes.io/component: webhook
  template:
    metadata:
      labels:
        app.kubernetes.io/component: webhook
        app.kubernetes.io/instance: crd-guard
        app.kubernetes.io/name: crd-guard
      annotations:
        checksum/config: "26b55f4d2ccc1755a0fd08da83d63b1a8645ba7e5ce90f9e14d1952996f1fafb"
    spec:
      serviceAccountName: crd-guard-webhook
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile:
          type: RuntimeDefault
      terminationGracePeriodSeconds: 40
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          matchLabelKeys: [pod-template-hash]
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: crd-guard
              app.kubernetes.io/instance: "crd-guard"
              app.kubernetes.io/component: webhook
        - topologyKey: topology.kubernetes.io/zone
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          matchLabelKeys: [pod-template-hash]
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: crd-guard
              app.kubernetes.io/instance: "crd-guard"
              app.kubernetes.io/component: webhook
      containers:
        - name: webhook
          image: "crd-guard:0.1.0"
          imagePullPolicy: IfNotPresent
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          terminationMessagePolicy: FallbackToLogsOnError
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
          command: [crd-guard]
          args:
            - webhook
            - --namespace=crd-guard
            - --config=/etc/crd-guard/config/config.yaml
            - --log-level=info
            - --metrics-bind-address=:8080
            - --health-probe-bind-address=:8081
            - --listen=:9443
            - --webhook-configuration=crd-guard
            - --service=crd-guard-webhook
            - --secret=crd-guard-webhook-certs
          ports:
            - { name: https, containerPort: 9443 }
            - { name: metrics, containerPort: 8080 }
            - { name: probes, containerPort: 8081 }
          resources:
            limits:
              memory: 384Mi
            requests:
              cpu: 100m
              memory: 128Mi
          volumeMounts:
            - { name: config, mountPath: /etc/crd-guard/config, readOnly: true }
      volumes:
        - name: config
          configMap: { name: crd-guard-config }
---
# Source: crd-guard/templates/webhook/configuration.yaml
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingWebhookConfiguration
metadata:
  name: crd-guard
  labels:
    app.kubernetes.io/name: crd-guard
    app.kubernetes.io/instance: "crd-guard"
    app.kubernetes.io/component: webhook
webhooks:
  - name: crds.crd-guard.dev
    clientConfig:
      service:
        namespace: "crd-guard"
        name: crd-guard-webhook
        port: 443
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
    failurePolicy: Fail
    sideEffects: NoneOnDryRun
    timeoutSeconds: 25
  - name: stored-versions.crd-guard.dev
    clientConfig:
      service:
        namespace: "crd-guard"
        name: crd-guard-webhook
        port: 443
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
    failurePolicy: Ignore
    sideEffects: None
    timeoutSeconds: 5
