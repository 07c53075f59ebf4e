# Generated from deploy/crds/bootstraps.yaml by `npm run manifests`. Do not edit.
# The schema accepts all that crd-bootstrap's did, so that it upgrades that CRD in place. What it leaves unchecked,
# the controller reports as InvalidSpec.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: bootstraps.delivery.crd-bootstrap
  annotations:
    crd-guard.dev/policy: managed
    # Raise this with every change to the file. A controller leaves a CRD with a higher number alone.
    crd-guard.dev/schema-revision: '3'
spec:
  group: delivery.crd-bootstrap
  scope: Namespaced
  names:
    kind: Bootstrap
    listKind: BootstrapList
    plural: bootstraps
    singular: bootstrap
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Revision
          type: string
          jsonPath: .status.lastAppliedRevision
        - name: Message
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].message
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
      schema:
        openAPIV3Schema:
          description: Keeps the CRDs of one source installed, and reviews each new revision before it is applied.
          type: object
          properties:
            apiVersion:
              type: string
            kind:
              type: string
            metadata:
              type: object
            spec:
              description: Which CRDs to install, where, and what may hold an upgrade back.
              type: object
              required: [source]
              properties:
                interval:
                  description: How often to poll the source, such as 10m or 1h30m. Absent or zero means no polling.
                  type: string
                source:
                  description: Where the CRDs come from. Give exactly one.
                  type: object
                  properties:
                    url:
                      description: One file or .tar.gz archive over HTTP. Its revision is the SHA-256 of its body.
                      type: object
                      required: [url]
                      properties:
                        url:
                          description: The file's address.
                          type: string
                        # A schema cannot give a field two types, so the controller checks this one.
                        path: &path
                          description: >-
                            A pattern, or a list of them, for the archive's files, with *, ? and **. A folder stands for
                            the manifests below it. The default is every manifest.
                          x-kubernetes-preserve-unknown-fields: true
                        secretRef: &credentials
                          description: A Secret in the Bootstrap's namespace, with the source's credentials and TLS keys.
                          type: object
                          x-kubernetes-map-type: atomic
                          properties:
                            name:
                              description: Empty means none.
                              type: string
                              default: ''
                    configMap:
                      description: A ConfigMap with the key version, and either crd.yaml or any number of other manifest files.
                      type: object
                      required: [name, namespace]
                      properties:
                        name:
                          type: string
                        namespace:
                          type: string
                    github:
                      description: Assets of a GitHub repository's releases, or its files at a tag. Give manifest, path or both.
                      type: object
                      required: [owner, repo]
                      properties:
                        owner:
                          description: The user or organization.
                          type: string
                        repo:
                          description: The repository.
                          type: string
                        manifest:
                          description: The file name of the asset that holds the CRDs, or a pattern with * and ?.
                          type: string
                        path: &repositoryPath
                          description: >-
                            A pattern, or a list of them, with *, ? and **. With manifest it chooses files of that
                            archive, and without, files of the repository. A folder stands for the manifests below it.
                          x-kubernetes-preserve-unknown-fields: true
                        baseURL:
                          description: The site's address, for GitHub Enterprise.
                          type: string
                        baseAPIURL:
                          description: The API's address, for GitHub Enterprise.
                          type: string
                        secretRef: *credentials
                    gitlab:
                      description: Asset links of a GitLab project's releases, or its files at a tag. Give manifest, path or both.
                      type: object
                      required: [owner, repo]
                      properties:
                        owner:
                          description: The user or group, with any subgroups.
                          type: string
                        repo:
                          description: The project.
                          type: string
                        manifest:
                          description: The name of the asset link that leads to the CRDs, or a pattern with * and ?.
                          type: string
                        path: *repositoryPath
                        baseAPIURL:
                          description: The API's address, ending in /api/v4, for a self-managed GitLab.
                          type: string
                        secretRef: *credentials
                    helm:
                      description: The crds/ folders of a Helm chart or Sherpack pack.
                      type: object
                      required: [chartName, chartReference]
                      properties:
                        chartReference:
                          description: An oci:// reference to the chart, or the address of an HTTP repository.
                          type: string
                        chartName:
                          description: The chart's name.
                          type: string
                        values:
                          description: Merged over the chart's values, to choose subcharts and to render with.
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                        render:
                          description: Also take the CRDs that the chart's templates render.
                          type: boolean
                        secretRef: *credentials
                        verify: &verify
                          description: Apply only what has a cosign signature by a trusted key. It needs an oci:// address.
                          type: object
                          properties:
                            provider:
                              description: Only cosign, which is the default.
                              type: string
                            secretRef:
                              description: A Secret in the Bootstrap's namespace. Its keys that end in .pub are trusted.
                              type: object
                              properties:
                                name:
                                  type: string
                    oci:
                      description: An artifact in an OCI registry, as flux push artifact writes it.
                      type: object
                      required: [url]
                      properties:
                        url:
                          description: oci://HOST/NAME. With a tag or a digest after it, only that one is taken.
                          type: string
                        path: *path
                        secretRef: *credentials
                        verify: *verify
                version:
                  description: Which of the source's revisions may be applied.
                  type: object
                  properties:
                    semver:
                      description: A version constraint as Helm reads it. The highest match is applied. Ignored for url.
                      type: string
                    digest:
                      description: For url, the SHA-256 of the only body that may be applied. For oci, the manifest's digest.
                      type: string
                    tagPrefix:
                      description: Consider only tags that start with this, such as chart- for chart-1.2.3.
                      type: string
                include:
                  description: Take only the CRDs whose name matches one of these patterns. * is any run of characters.
                  type: array
                  items:
                    type: string
                exclude:
                  description: Leave out the CRDs whose name matches one of these patterns.
                  type: array
                  items:
                    type: string
                template:
                  description: Sample objects by Kind. A revision that rejects or prunes one is not applied.
                  type: object
                  additionalProperties:
                    x-kubernetes-preserve-unknown-fields: true
                continueOnValidationError:
                  description: Report a failing template, and go on.
                  type: boolean
                approveIfUnharmed:
                  description: Approve the dangerous changes of every new revision, as long as they hurt nothing.
                  type: boolean
                ignoreBreakingChanges:
                  description: Approve the dangerous changes of every new revision. They are still recorded.
                  type: boolean
                allowDowngrade:
                  description: Apply the best match even when it is older than the last applied revision.
                  type: boolean
                adopt:
                  description: Take over CRDs that another tool installed with other values.
                  type: boolean
                migrateStorage:
                  description: When the storage version moves, rewrite the stored objects and trim storedVersions.
                  type: boolean
                prune:
                  description: Delete the CRDs when the Bootstrap is deleted. One that has objects waits for confirmation.
                  type: boolean
                dryRun:
                  description: Review and report, but write no CRD.
                  type: boolean
                suspend:
                  description: Do nothing while this is set.
                  type: boolean
                kubeConfig:
                  description: The cluster to install into and the identity to use. The default is the controller's own.
                  type: object
                  properties:
                    secretRef:
                      description: Where a remote cluster's kubeconfig is.
                      type: object
                      properties:
                        secretRef:
                          description: The Secret that holds it, with inline credentials only.
                          type: object
                          required: [name]
                          properties:
                            name:
                              type: string
                            key:
                              description: The default is value, then value.yaml.
                              type: string
                        configMapRef:
                          description: Not supported. A Bootstrap that sets it is reported as InvalidSpec.
                          type: object
                          required: [name]
                          properties:
                            name:
                              type: string
                    namespace:
                      description: That Secret's namespace. The default is the Bootstrap's.
                      type: string
                    serviceAccount:
                      description: A ServiceAccount of the Bootstrap's namespace, impersonated in every call to the target.
                      type: string
            status:
              description: What the last pass found.
              type: object
              properties:
                conditions:
                  description: Ready, and Reconciling or Stalled while one of them is true.
                  type: array
                  items:
                    type: object
                    required: [lastTransitionTime, message, reason, status, type]
                    properties:
                      type:
                        type: string
                      status:
                        type: string
                        enum: ['True', 'False', Unknown]
                      reason:
                        type: string
                      message:
                        type: string
                      lastTransitionTime:
                        type: string
                        format: date-time
                      observedGeneration:
                        type: integer
                        format: int64
                observedGeneration:
                  description: The generation of the spec that this status is about.
                  type: integer
                  format: int64
                lastHandledReconcileAt:
                  description: The last value of the reconcile.fluxcd.io/requestedAt annotation that was acted on.
                  type: string
                lastAttemptedRevision:
                  description: The last revision that the controller tried, whatever came of it.
                  type: string
                lastAppliedRevision:
                  description: The last revision that was applied whole.
                  type: string
                lastAppliedCRDNames:
                  description: That revision's CRDs, each with the number of times it has been applied.
                  type: object
                  additionalProperties:
                    type: integer
                droppedCRDs:
                  description: CRDs of earlier revisions that the last one lacks. They are kept.
                  type: array
                  items:
                    type: string
                breakingChanges:
                  description: The dangerous findings of the last review, one a line.
                  type: array
                  items:
                    type: string
                findings:
                  description: The dangerous findings and warnings of the last review, worst first.
                  type: array
                  items:
                    type: object
                    properties:
                      crd:
                        type: string
                      rule:
                        type: string
                      severity:
                        type: string
                      version:
                        type: string
                      path:
                        type: string
                      message:
                        type: string
                      affected:
                        description: The stored objects that are hurt.
                        type: object
                        properties:
                          count:
                            type: integer
                          names:
                            type: array
                            items:
                              type: string
                pendingRevision:
                  description: The revision that the findings are about, while it is not applied.
                  type: string
                pendingFingerprint:
                  description: Names the blocked bundle. Put it in the crd-guard.dev/approve annotation to approve it.
                  type: string
                history:
                  description: The last applied revisions, newest first.
                  type: array
                  items:
                    type: object
                    properties:
                      number:
                        description: What crd-guard rollback calls it.
                        type: integer
                      revision:
                        type: string
                      appliedAt:
                        type: string
                        format: date-time
