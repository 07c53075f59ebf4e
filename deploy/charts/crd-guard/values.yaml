# One image runs both processes. None is published: build deploy/Dockerfile and push it to a registry of your own.
image:
  repository: crd-guard
  # Empty for the chart's appVersion.
  tag: ''
  # Takes the place of the tag, as sha256:<hex>.
  digest: ''
  pullPolicy: IfNotPresent
imagePullSecrets: []

# The policy file of both processes: see docs/configuration.md. A change restarts the pods.
config:
  mode: enforce
  # Backups copy the objects that a change hurts into this release's namespace: see docs/backups.md. The defaults:
  # backups: { mode: best-effort, retention: 7d, maxSize: 64Mi, maxTotalSize: 256Mi }
  # store: secrets

evidence:
  # The API groups whose stored objects may be listed and watched, to find those that a change would hurt.
  #   ['*']           Works at once for every CRD. RBAC cannot say "custom resources only", so this also lets both
  #                   ServiceAccounts list every Secret in the cluster. crd-guard never does, but a stolen token could.
  #   [example.com]   Only these groups. For any other CRD, tightenings and deletions are denied until approved.
  #   []              None.
  apiGroups: ['*']

migration:
  # The API groups whose objects the controller may rewrite, for Bootstraps with `migrateStorage`. There is no wildcard.
  apiGroups: []

# The leading controller audits the cluster, and gives way to deploys: see docs/audit.md.
audit:
  # How long it waits between audits. 0 for none.
  interval: 1h
  # The CRDs' names, with * and ?. Empty for all those in evidence.apiGroups.
  crds: []

# Changes that never reach the webhook, and so pass even while it is down. The controller still reviews its own.
exempt:
  # Whole user names, such as system:serviceaccount:kube-system:cilium-operator.
  users: []
  # The CRDs of these groups, such as cilium.io.
  apiGroups: []

# The controller's, as in crd-bootstrap's chart. Replicas past the first stand by.
replicaCount: 1
resources:
  requests: { cpu: 100m, memory: 128Mi }
  limits: { memory: 512Mi }

# Where the controller runs. The webhook follows each of these unless it has its own.
nodeSelector: {}
tolerations: []
affinity: {}
priorityClassName: ''

# For the pods of both.
podLabels: {}
podAnnotations: {}
# It names no user, so that OpenShift can assign one. Elsewhere the pods run as the image's, 65532.
podSecurityContext:
  runAsNonRoot: true
  seccompProfile: { type: RuntimeDefault }
logLevel: info

# Takes the place of the release's name at the start of each object's name.
fullnameOverride: ''

controller:
  enabled: true
  # The namespaces whose Secrets the controller may get, and whose ServiceAccounts it may impersonate, for the
  # Bootstraps that name one. Its own namespace's Secrets are always allowed.
  credentialNamespaces: ['*']
  # Lets `kubeConfig.serviceAccount` work. The controller can then do all that any of those ServiceAccounts can.
  impersonation: true
  # The ServiceAccount that a Bootstrap acts as when it names none. Empty for the controller's own.
  defaultServiceAccount: ''
  # Whether a Bootstrap may name a ConfigMap or kubeconfig in another namespace.
  crossNamespaceRefs: true
  # HOST, *.DOMAIN, HOST:PORT or CIDR. Empty for any host.
  allowedSourceHosts: []
  metricsPort: 8080
  probePort: 8081
  # Empty for ClusterFirst.
  dnsPolicy: ''
  # More flags, from `crd-guard controller --help`, variables such as HTTPS_PROXY, and volumes such as a private CA.
  extraArgs: []
  env: []
  extraVolumes: []
  extraVolumeMounts: []

webhook:
  enabled: true
  replicaCount: 2
  resources:
    requests: { cpu: 100m, memory: 128Mi }
    limits: { memory: 384Mi }
  nodeSelector: {}
  tolerations: []
  affinity: {}
  priorityClassName: ''
  # Empty to prefer different nodes and zones.
  topologySpreadConstraints: []
  disruptionBudget: true
  # The pods' port. A firewall between the control plane and the nodes must let it through: private GKE needs 10250.
  port: 9443
  metricsPort: 8080
  probePort: 8081
  servicePort: 443
  # For a control plane with no route to pods, such as EKS with Calico. Each replica then needs a node of its own with
  # the three ports free, and the namespace must allow privileged pods: see docs/install.md.
  hostNetwork: false
  # Empty for ClusterFirst, or with hostNetwork for ClusterFirstWithHostNet.
  dnsPolicy: ''
  # How long the API server waits for a review. Stored objects are listed within it.
  timeoutSeconds: 25
  # While the webhook is down, Fail refuses changes to CRDs and Ignore lets them through unreviewed.
  # Empty for Fail, or for Ignore if config.mode is warn and no entry of config.crds has another mode.
  failurePolicy: ''
  # For the ValidatingWebhookConfiguration.
  annotations: {}
  # By default the webhook makes its own CA and certificate, and renews them.
  tls:
    certManager:
      enabled: false
      # Empty for a self-signed Issuer. Another must put ca.crt in the Secret.
      issuerRef: {}
    # A Secret of your own with tls.crt and tls.key, for the name <release>-webhook.<namespace>.svc.
    existingSecret: ''
    # The key that holds the CA in either Secret. Empty if something else writes the caBundle.
    caKey: ca.crt
    # A ConfigMap whose ca.crt issued the API server's client certificate.
    clientCaConfigMap: ''
  # More flags, from `crd-guard webhook --help`, variables and volumes.
  extraArgs: []
  env: []
  extraVolumes: []
  extraVolumeMounts: []

# `helm test` shows that a review arrives, with a dry run. Its pod runs where the webhook's may.
test:
  # Turn it off for a tool that applies all that `helm template` prints.
  enabled: true
  # The CRD of the dry run. It must exist, and not be exempt.
  crd: bootstraps.delivery.crd-bootstrap
  # How long to keep trying, as while the pods start. Keep it a minute below helm's --timeout.
  wait: 1m

networkPolicy:
  enabled: false
  # The peers that may send reviews, and those that may scrape. Empty for any: the API server has no label to select.
  reviewsFrom: []
  metricsFrom: []
  # Egress rules. Empty for no limit. Both need the API server, and the controller needs DNS and its sources.
  webhookEgress: []
  controllerEgress: []

monitoring:
  # These two need the Prometheus Operator. `labels` are those that your Prometheus selects by.
  serviceMonitor:
    enabled: false
    interval: 30s
    labels: {}
  alerts:
    enabled: false
    labels: {}
  # A ConfigMap for Grafana's sidecar.
  dashboard:
    enabled: false
    labels: { grafana_dashboard: '1' }
