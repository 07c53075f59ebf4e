# Where `npm run corpus` finds other projects' files. Each of these projects is under the Apache License 2.0.
#
#   crds            A file, or a folder of which every file that holds a CRD is taken.
#   releases        Tags, oldest first, with their commits.
#   helmTemplates   The releases whose files are Helm templates. They lose each line that holds `{{`.
#   objects         Sample objects in the newest release: a whole file, or its lines FIRST-LAST.

crdBootstrap:
  repository: https://github.com/Skarlso/crd-bootstrap
  commit: 23ff35c18639e84e6349d76d6dd3465d8e1d6e0f
  crd: crd-bootstrap/crds/delivery.crd-bootstrap_bootstraps.yaml
  samples: samples

projects:
  argo-cd:
    repository: https://github.com/argoproj/argo-cd
    crds: manifests/crds
    releases:
      v3.0.0: e98f483bfd5781df2592fef1aeed1148f150d9c9
      v3.1.0: 03c4ad854c1e6d922a121cd40f505d9bc6e402da
      v3.2.0: 66b2f302d91a42cc151808da0eec0846bbe1062c
      v3.3.0: fd6b7d5b3cba5e7aa7ad400b0fb905a81018a77b
      v3.4.0: f082e49f6cea81ac91b620216cbe90311cafa2d4
      v3.5.0: e95e1be88a2da6c06bff5c2fe1791e4d233ed810
    objects:
      - applicationset/examples/applications-sync-policies/create-only.yaml
      - applicationset/examples/clusterDecisionResource/ducktype-example-fasttemplate.yaml
      - applicationset/examples/git-generator-directory/excludes/git-directories-exclude-example-fasttemplate.yaml
      - applicationset/examples/matrix/cluster-and-git-fasttemplate.yaml
      - applicationset/examples/matrix/list-and-git-fasttemplate.yaml
      - applicationset/examples/matrix/list-and-list-fasttemplate.yaml
      - applicationset/examples/merge/merge-clusters-and-list-fasttemplate.yaml
      - applicationset/examples/merge/merge-two-matrixes-fasttemplate.yaml
      - applicationset/examples/pull-request-generator/pull-request-example-fasttemplate.yaml
      - docs/operator-manual/project.yaml

  cert-manager:
    repository: https://github.com/cert-manager/cert-manager
    crds: deploy/crds
    releases:
      v1.16.0: 67c897d068cf4602a62370f4152eeccfdd108b61
      v1.17.0: 4562b9a3f301d8d734d4049afba417487e4284b0
      v1.18.0: 83dae3ef37f50973c0f3b3a818fc7d1b35fff341
      v1.19.0: 12a3ef97916bf5c1bea55740caab49e93e2b6d54
      v1.20.0: 0d2f215fe26ca2674758b5dfd780f04ac1dfde92
      v1.21.0: b8f325e36f49626ba72d7efbe138c01a5e661d96
    helmTemplates: [v1.16.0, v1.17.0, v1.18.0]
    objects:
      - test/fixtures/cert-manager-resources.yaml:1-23
      - test/fixtures/cert-manager-resources.yaml:25-39
      - test/fixtures/cert-manager-resources.yaml:41-55

  cloudnative-pg:
    repository: https://github.com/cloudnative-pg/cloudnative-pg
    crds: config/crd/bases
    releases:
      v1.25.0: bad5a251642655399eca392abf5d981668fbd8cc
      v1.26.0: 1535f3c1742525b93f4f8bbb7dd37e42e122f41f
      v1.27.0: 8b442dcc3d2390e891ec4a53fe576fe9936dfa08
      v1.28.0: a9696201f760013182c6cdba7c4ed3c236a6423b
      v1.29.0: 23eae00cd7aad82978397798dd27b600eb25ae3d
      v1.30.0: 4b5e244a7d031f67e025c83c1555e7726ecbbfa1
    objects:
      - config/olm-samples/postgresql_v1_backup.yaml
      - config/olm-samples/postgresql_v1_clusterimagecatalog.yaml
      - config/olm-samples/postgresql_v1_database.yaml
      - config/olm-samples/postgresql_v1_databaserole.yaml
      - config/olm-samples/postgresql_v1_imagecatalog.yaml
      - config/olm-samples/postgresql_v1_pooler.yaml
      - config/olm-samples/postgresql_v1_publication.yaml
      - config/olm-samples/postgresql_v1_scheduledbackup.yaml
      - docs/src/samples/backup-example.yaml
      - docs/src/samples/backup-with-volume-snapshot.yaml
      - docs/src/samples/cluster-advanced-initdb.yaml
      - docs/src/samples/cluster-backup-aws-inherit.yaml
      - docs/src/samples/cluster-backup-azure-inherit.yaml
      - docs/src/samples/cluster-backup-retention-30d.yaml:2-32
      - docs/src/samples/cluster-clone-basicauth.yaml
      - docs/src/samples/cluster-clone-tls.yaml
      - docs/src/samples/cluster-example-bis-restore-cr.yaml
      - docs/src/samples/cluster-example-catalog.yaml:1-10
      - docs/src/samples/cluster-example-catalog.yaml:12-24
      - docs/src/samples/cluster-example-custom.yaml
      - docs/src/samples/cluster-example-full.yaml:32-110
      - docs/src/samples/cluster-example-logical-destination.yaml:31-43
      - docs/src/samples/cluster-example-logical-source.yaml:1-10
      - docs/src/samples/cluster-example-logical-source.yaml:49-59
      - docs/src/samples/cluster-example-trigger-backup.yaml
      - docs/src/samples/database-example-fail.yaml
      - docs/src/samples/database-example-icu.yaml
      - docs/src/samples/database-example.yaml
      - docs/src/samples/dc/cluster-dc-a.yaml:62-71
      - docs/src/samples/dc/cluster-dc-b.yaml:66-75
      - docs/src/samples/pooler-basic-auth.yaml
      - docs/src/samples/pooler-deployment-strategy.yaml
      - docs/src/samples/pooler-example-cluster-image-catalog.yaml:1-11
      - docs/src/samples/postgis-example.yaml:20-38
      - docs/src/samples/publication-example-objects.yaml
      - docs/src/samples/publication-example.yaml
      - docs/src/samples/role-examples.yaml:1-9
      - docs/src/samples/role-examples.yaml:11-35
      - docs/src/samples/scheduled-backup-example.yaml
      - docs/src/samples/subscription-example.yaml

  external-secrets:
    repository: https://github.com/external-secrets/external-secrets
    crds: deploy/crds/bundle.yaml
    releases:
      v2.4.0: d225e48c6f00fa851f172464f3c893ca79d922b9
      v2.5.0: 0755b0af7de7f05a104b0df29ba84f43513fee8b
      v2.6.0: cc1ae7fe2927fbe61df9aa87bf2e5075972c79f9
      v2.7.0: e215053f3e68504de7483f9542b49f19f98293a1
      v2.8.0: 2e0f135f739eff1543b0a86cbedf9331756432d5
      v2.9.0: 378bdb622ed9712ef4a58370f6a17af033b7d343
    objects:
      - docs/snippets/1password-secret-store.yaml:2-17
      - docs/snippets/1passwordsdk-push-secret-all-keys.yaml:2-23
      - docs/snippets/1passwordsdk-secret-store.yaml:2-16
      - docs/snippets/akeyless-external-secret-json-property.yaml
      - docs/snippets/akeyless-push-secret.yaml
      - docs/snippets/akeyless-secret-store-azure-ad-wi.yaml
      - docs/snippets/akeyless-secret-store-k8s-auth.yaml
      - docs/snippets/aws-acm-cert-manager-push-secret.yaml
      - docs/snippets/aws-acm-push-secret-with-metadata.yaml
      - docs/snippets/aws-acm-push-secret.yaml
      - docs/snippets/aws-acm-store.yaml
      - docs/snippets/aws-anchore-engine-access-credentials-external-secret.yaml:2-16
      - docs/snippets/aws-parameter-store.yaml
      - docs/snippets/aws-pm-push-secret-with-metadata.yaml
      - docs/snippets/azkv-datafrom-external-secret.yaml
      - docs/snippets/beyondtrust-cluster-secret-store.yaml
      - docs/snippets/beyondtrustworkloadcredentials-dynamic-external-secret.yaml
      - docs/snippets/beyondtrustworkloadcredentials-dynamic-secret.yaml
      - docs/snippets/beyondtrustworkloadcredentials-external-secret.yaml
      - docs/snippets/bitwarden-secret-store.yaml:3-14
      - docs/snippets/bitwarden-secret-store.yaml:16-25
      - docs/snippets/bitwarden-secret-store.yaml:27-36
      - docs/snippets/bitwarden-secret-store.yaml:38-46
      - docs/snippets/generator-acr.yaml
      - docs/snippets/generator-cluster.yaml
      - docs/snippets/generator-ecr.yaml
      - docs/snippets/generator-github.yaml:8-24
      - docs/snippets/generator-gitlab.yaml:7-25
      - docs/snippets/generator-grafana-basicauth.yaml
      - docs/snippets/generator-mfa.yaml
      - docs/snippets/generator-password-encoding-examples.yaml:1-8
      - docs/snippets/generator-password-encoding-examples.yaml:10-17
      - docs/snippets/generator-password-encoding-examples.yaml:19-26
      - docs/snippets/generator-password-encoding-examples.yaml:28-35
      - docs/snippets/generator-password-multiple-keys.yaml:1-9
      - docs/snippets/generator-quay.yaml
      - docs/snippets/generator-sshkey-ecdsa.yaml
      - docs/snippets/generator-sshkey-rsa.yaml
      - docs/snippets/generator-sshkey.yaml
      - docs/snippets/generator-uuid.yaml

  external-snapshotter:
    repository: https://github.com/kubernetes-csi/external-snapshotter
    crds: client/config/crd
    releases:
      v8.1.0: d5c03dbde7ca6664707c05870eae3de4255766fb
      v8.2.0: 0f215370c7ca3eeef4ab7028824d3bc66e1f63bd
      v8.3.0: 6b2feaaf7fc3d6d0fe21029d1032ea0eee2081e9
      v8.4.0: f21cb02763e7cd6a7fc84846f106b83119b5371d
      v8.5.0: 5aab051d1af135e2c852f6fb7fc27fa709d877bf
      v8.6.0: 78e32cd84e0abec2621924a30e38c755f93e180a
    objects:
      - examples/kubernetes/groupsnapshot-v1beta1.yaml:2-13
      - examples/kubernetes/groupsnapshotclass-v1beta1.yaml:2-7
      - examples/kubernetes/invalid-snapshot-v1.yaml:2-10
      - examples/kubernetes/snapshotclass-v1.yaml:2-7

  flux-helm-controller:
    repository: https://github.com/fluxcd/helm-controller
    crds: config/crd/bases
    releases:
      v1.1.0: 44247e2310aae7a57b53c3815966eb26c43a29fd
      v1.2.0: 8e4de326fa2cfa84654c45cf7023875a2b932153
      v1.3.0: e47f47f1282d1c66b180be7a386f5afbe3f5ae26
      v1.4.0: 3db605b13009bc80800a79978069e8037cfa6168
      v1.5.0: c6187842591276f45cbca7adf3e3a5aa5d233328
      v1.6.0: 363c84948a51c4b990017aaeb16dc88301af161c
    objects:
      - config/samples/helm_v2_helmrelease_gitrepository.yaml
      - config/samples/helm_v2_helmrelease_helmrepository.yaml
      - config/samples/helm_v2_helmrelease_ocirepository.yaml
      - config/testdata/crds-upgrade/create-replace/helmrelease.yaml:2-24
      - config/testdata/delete-ns/test.yaml:54-68
      - config/testdata/dependencies/helmrelease-backend.yaml
      - config/testdata/dependencies/helmrelease-frontend.yaml
      - config/testdata/impersonation/test.yaml:54-68
      - config/testdata/impersonation/test.yaml:70-89
      - config/testdata/install-create-target-ns/helmrelease.yaml
      - config/testdata/install-fail-remediate/helmrelease.yaml
      - config/testdata/install-fail-retry/helmrelease.yaml
      - config/testdata/install-fail/helmrelease.yaml
      - config/testdata/install-from-hc-source/test.yaml:16-29
      - config/testdata/install-from-ocirepo-source/test.yaml:12-25
      - config/testdata/install-test-fail-ignore/helmrelease.yaml
      - config/testdata/install-test-fail/helmrelease.yaml
      - config/testdata/job-ttl/helmrelease.yaml
      - config/testdata/podinfo/helmrelease-git.yaml
      - config/testdata/podinfo/helmrelease-oci.yaml
      - config/testdata/podinfo/helmrelease.yaml
      - config/testdata/post-renderer-kustomize/helmrelease.yaml
      - config/testdata/server-side-apply/install.yaml
      - config/testdata/server-side-apply/no-ssa-install-ssa-upgrade.yaml
      - config/testdata/server-side-apply/no-ssa.yaml
      - config/testdata/server-side-apply/rollback-install.yaml
      - config/testdata/server-side-apply/ssa-install-no-ssa-upgrade.yaml
      - config/testdata/server-side-apply/ssa-to-csa-field-removal.yaml
      - config/testdata/status-defaults/helmrelease.yaml
      - config/testdata/targetnamespace/helmrelease.yaml
      - config/testdata/upgrade-chart-name-change/install.yaml
      - config/testdata/upgrade-fail-remediate-uninstall/install.yaml
      - config/testdata/upgrade-fail-remediate/install.yaml
      - config/testdata/upgrade-fail-retry/install.yaml
      - config/testdata/upgrade-fail/install.yaml
      - config/testdata/upgrade-from-ocirepo-source/install.yaml:12-25
      - config/testdata/upgrade-test-fail/install.yaml

  flux-source-controller:
    repository: https://github.com/fluxcd/source-controller
    crds: config/crd/bases
    releases:
      v1.4.0: e6e2b159fcfec0e529069bc517acfb3da31acbe3
      v1.5.0: 301fc7271458e79a2331fc70c2ba5dc97c13d39c
      v1.6.0: 83cb98615d31294f19766cb08e649635503bf951
      v1.7.0: 39b9314d479ab0cc5aa554dab3525b9bfb80d099
      v1.8.0: 7fbbcd66663befc3ea37bd7c74b164b52b259241
      v1.9.0: 57734ac64c9e541bfa81904f6746c842c5de2efd
    objects:
      - config/samples/source_v1_bucket.yaml
      - config/samples/source_v1_gitrepository.yaml
      - config/samples/source_v1_helmchart_gitrepository.yaml
      - config/samples/source_v1_helmchart_helmrepository-oci.yaml
      - config/samples/source_v1_helmchart_helmrepository.yaml
      - config/samples/source_v1_helmrepository-oci.yaml
      - config/samples/source_v1_helmrepository.yaml
      - config/samples/source_v1_ocirepository.yaml
      - config/testdata/bucket/source.yaml:2-14
      - config/testdata/git/large-repo.yaml
      - config/testdata/helmchart-from-bucket/source.yaml:2-14
      - config/testdata/helmchart-from-bucket/source.yaml:16-25
      - config/testdata/helmchart-from-oci/cosign-v3.yaml:2-9
      - config/testdata/helmchart-from-oci/cosign-v3.yaml:11-26
      - config/testdata/helmchart-from-oci/notation.yaml:2-9
      - config/testdata/helmchart-from-oci/notation.yaml:11-25
      - config/testdata/helmchart-from-oci/source.yaml:2-9
      - config/testdata/helmchart-from-oci/source.yaml:11-21
      - config/testdata/helmchart-from-oci/source.yaml:23-35
      - config/testdata/helmchart-valuesfile/gitrepository.yaml
      - config/testdata/helmchart-valuesfile/helmchart_gitrepository.yaml
      - config/testdata/ocirepository/signed-with-cosign-v2-key.yaml:2-14
      - config/testdata/ocirepository/signed-with-cosign-v2-keyless.yaml:2-12
      - config/testdata/ocirepository/signed-with-cosign-v3-key.yaml:2-14
      - config/testdata/ocirepository/signed-with-cosign-v3-keyless.yaml:2-15
      - config/testdata/ocirepository/signed-with-notation.yaml:2-14

  gateway-api-experimental:
    repository: https://github.com/kubernetes-sigs/gateway-api
    crds: config/crd/experimental
    releases:
      v1.1.0: 690f754646e8326128fd686e3e46117ac479cfdf
      v1.2.0: f73504594cf85d36681e064d2932d66608d135e2
      v1.3.0: 40be951cebe5cb3f0365fe6951403de4ff8b9f33
      v1.4.0: 5e5891a5adad272363de782eb02a042166f1913c
      v1.5.0: 3797b631d20f9ff4e2b4571f62d91d84a1fbdf5a
      v1.6.0: 89b3b0c3fa63f9342f43ba0fb2cf93d6aab53af7
    objects:
      - examples/experimental/basic-tcp.yaml:1-21
      - examples/experimental/basic-tcp.yaml:23-34
      - examples/experimental/basic-tcp.yaml:36-47
      - examples/experimental/destination-port-matching-tcp.yaml
      - examples/experimental/http-response-header.yaml
      - examples/experimental/http-route-rule-name.yaml
      - examples/experimental/http-route-timeouts/timeout-example.yaml
      - examples/experimental/v1alpha2/tls-routing/gateway.yaml
      - examples/experimental/v1alpha2/tls-routing/tls-route.yaml
      - examples/standard/backend-tls.yaml:1-19
      - examples/standard/backendtlspolicy/backendtlspolicy-ca-certs.yaml
      - examples/standard/backendtlspolicy/backendtlspolicy-system-certs.yaml
      - examples/standard/basic-grpc.yaml:1-12
      - examples/standard/basic-grpc.yaml:30-57
      - examples/standard/basic-grpc.yaml:14-28
      - examples/standard/basic-http.yaml:25-57
      - examples/standard/cross-namespace-routing/gateway.yaml
      - examples/standard/cross-namespace-routing/site-route.yaml:1-15
      - examples/standard/cross-namespace-routing/site-route.yaml:17-36
      - examples/standard/cross-namespace-routing/store-route.yaml
      - examples/standard/default-match-http.yaml:1-6
      - examples/standard/default-match-http.yaml:8-17
      - examples/standard/default-match-http.yaml:19-51
      - examples/standard/frontend-cert-validation.yaml:1-43
      - examples/standard/gateway-addresses.yaml
      - examples/standard/grpc-filter.yaml
      - examples/standard/grpc-routing/bar-grpcroute.yaml
      - examples/standard/grpc-routing/foo-grpcroute.yaml
      - examples/standard/grpc-routing/gateway.yaml:19-31
      - examples/standard/http-cors/httproute-all-fields-set.yaml
      - examples/standard/http-redirect-rewrite/gateway-redirect-http-https.yaml
      - examples/standard/http-redirect.yaml:1-10
      - examples/standard/listenerset/listenerset.yaml:28-49
      - examples/standard/listenerset/listenerset.yaml:58-79
      - examples/standard/multicluster/httproute-referencegrant.yaml:20-32
      - examples/standard/reference-grant.yaml
      - examples/standard/tls-cert-cross-namespace.yaml:22-34
      - examples/standard/tls-routing/tls-route-terminate.yaml
      - examples/standard/tls-routing/tls-route.yaml
      - examples/standard/udp-routing/udp-route.yaml

  gateway-api-standard:
    repository: https://github.com/kubernetes-sigs/gateway-api
    crds: config/crd/standard
    releases:
      v1.1.0: 690f754646e8326128fd686e3e46117ac479cfdf
      v1.2.0: f73504594cf85d36681e064d2932d66608d135e2
      v1.3.0: 40be951cebe5cb3f0365fe6951403de4ff8b9f33
      v1.4.0: 5e5891a5adad272363de782eb02a042166f1913c
      v1.5.0: 3797b631d20f9ff4e2b4571f62d91d84a1fbdf5a
      v1.6.0: 89b3b0c3fa63f9342f43ba0fb2cf93d6aab53af7
    objects:
      - examples/standard/backend-tls.yaml:1-19
      - examples/standard/backendtlspolicy/backendtlspolicy-ca-certs.yaml
      - examples/standard/backendtlspolicy/backendtlspolicy-system-certs.yaml
      - examples/standard/basic-grpc.yaml:1-12
      - examples/standard/basic-grpc.yaml:30-57
      - examples/standard/basic-grpc.yaml:14-28
      - examples/standard/basic-http.yaml:25-57
      - examples/standard/cross-namespace-routing/gateway.yaml
      - examples/standard/cross-namespace-routing/site-route.yaml:1-15
      - examples/standard/cross-namespace-routing/site-route.yaml:17-36
      - examples/standard/cross-namespace-routing/store-route.yaml
      - examples/standard/default-match-http.yaml:1-6
      - examples/standard/default-match-http.yaml:8-17
      - examples/standard/default-match-http.yaml:19-51
      - examples/standard/frontend-cert-validation.yaml:1-43
      - examples/standard/gateway-addresses.yaml
      - examples/standard/grpc-filter.yaml
      - examples/standard/grpc-routing/bar-grpcroute.yaml
      - examples/standard/grpc-routing/foo-grpcroute.yaml
      - examples/standard/grpc-routing/gateway.yaml:19-31
      - examples/standard/grpc-routing/gateway.yaml:1-17
      - examples/standard/http-cors/httproute-all-fields-set.yaml
      - examples/standard/http-filter.yaml
      - examples/standard/http-redirect-path.yaml
      - examples/standard/http-redirect-rewrite/gateway-redirect-http-https.yaml
      - examples/standard/http-redirect-rewrite/httproute-redirect-303.yaml
      - examples/standard/http-redirect-rewrite/httproute-redirect-307.yaml
      - examples/standard/http-redirect.yaml:1-10
      - examples/standard/http-redirect.yaml:17-35
      - examples/standard/http-route-attachment/gateway-namespaces.yaml
      - examples/standard/http-route-attachment/gateway-strict.yaml
      - examples/standard/listenerset/listenerset.yaml:28-49
      - examples/standard/listenerset/listenerset.yaml:58-79
      - examples/standard/multicluster/httproute-referencegrant.yaml:20-32
      - examples/standard/reference-grant.yaml
      - examples/standard/tcp-routing/tcp-route.yaml
      - examples/standard/tls-cert-cross-namespace.yaml:22-34
      - examples/standard/tls-routing/tls-route-terminate.yaml
      - examples/standard/tls-routing/tls-route.yaml
      - examples/standard/udp-routing/udp-route.yaml

  istio:
    repository: https://github.com/istio/api
    crds: kubernetes/customresourcedefinitions.gen.yaml
    releases:
      v1.25.0: 76cd29bc906fed5720a9be4e19cc469312987113
      v1.26.0: 399a2989a8510b341f004cc0bd35e1bf2cc164c0
      v1.27.0: 36763529c462298f84d043727e28206c04040279
      v1.28.0: a5aa715c1e32e473a6595fb515a71dd89e2e80e8
      v1.29.0: 7fea5efd57cad1f60404fdb730306a7d8e8821bd
      v1.30.0: a283232d9647368b02c7e4049fa130e2c08db85d
    objects:
      - tests/testdata/authz-valid.yaml:1-79
      - tests/testdata/authz-valid.yaml:81-93
      - tests/testdata/destinationrule-valid.yaml:1-10
      - tests/testdata/envoyfilter-valid.yaml:1-31
      - tests/testdata/envoyfilter-valid.yaml:33-48
      - tests/testdata/envoyfilter-valid.yaml:50-61
      - tests/testdata/envoyfilter-valid.yaml:63-73
      - tests/testdata/peerauth-valid.yaml:1-13
      - tests/testdata/peerauth-valid.yaml:15-21
      - tests/testdata/proxyconfig-valid.yaml:1-13
      - tests/testdata/proxyconfig-valid.yaml:15-22
      - tests/testdata/serviceentry-valid.yaml:22-35
      - tests/testdata/serviceentry-valid.yaml:37-44
      - tests/testdata/serviceentry-valid.yaml:46-52
      - tests/testdata/serviceentry-valid.yaml:54-62
      - tests/testdata/telemetry-valid.yaml:1-49
      - tests/testdata/telemetry-valid.yaml:51-61
      - tests/testdata/telemetry-valid.yaml:63-72
      - tests/testdata/wasm-valid.yaml:16-21
      - tests/testdata/wasm-valid.yaml:23-28
      - tests/testdata/wasm-valid.yaml:30-44
      - tests/testdata/workloadentry-valid.yaml:1-14
      - tests/testdata/workloadentry-valid.yaml:16-21
      - tests/testdata/workloadentry-valid.yaml:23-28
      - tests/testdata/workloadentry-valid.yaml:30-35
      - tests/testdata/workloadentry-valid.yaml:37-42
      - tests/testdata/workloadgroup-valid.yaml:1-33
      - tests/testdata/workloadgroup-valid.yaml:35-45

  karpenter:
    repository: https://github.com/kubernetes-sigs/karpenter
    crds: pkg/apis/crds
    releases:
      v1.9.0: a0ccf70250d53d72017a92208b0061890baac9f6
      v1.10.0: 07260ac5ef063be4285845a3b25800903af3ad5f
      v1.11.0: 72ce981f538d0c5f96c65eeb76aca0e9a75bc623
      v1.12.0: da2a854455cb78705dbc501cb3415d83e95930c3
      v1.13.0: 86026aa1ac937671f9590657afcf925457de2062
      v1.14.0: 1b4b3e8c829dea93c8a0429e0e27aa68edc98ed7
    objects:
      - test/pkg/environment/common/default_nodepool.yaml

  keda:
    repository: https://github.com/kedacore/keda
    crds: config/crd/bases
    releases:
      v2.15.0: 3aa0f7eb8a7316360833e38d073e2ccf801fb63a
      v2.16.0: 5c52d032931b8ecf855d0c298f8d5e48937aecd7
      v2.17.0: dafd9a883acc8ec2d2506e0d106b8605f2c156e9
      v2.18.0: 559e73850876f0c1d2fe915f9c23904608e5e235
      v2.19.0: 3f88d60ae92f1174f67738f079f96ec17eeee77f
      v2.20.0: 5322ecb9c19fb37e59344afbb388471d40efc0d8
    objects:
      - config/samples/eventing_v1alpha1_cloudeventsource.yaml
      - config/samples/eventing_v1alpha1_clustercloudeventsource.yaml
      - config/samples/keda_v1alpha1_clustertriggerauthentication.yaml
      - config/samples/keda_v1alpha1_scaledobject.yaml
      - config/samples/keda_v1alpha1_triggerauthentication.yaml

  metallb:
    repository: https://github.com/metallb/metallb
    crds: config/crd/bases
    releases:
      v0.13.0: d9e1aae99a622c2ee2f61b68da540b487ade315c
      v0.14.0: 9dd3667f51cfa4a61c7083c2141dfa41f8b328ac
      v0.15.0: f6cd5203a34007eecb098468fb709246f0f3290d
      v0.16.0: 4c613e152c3434f71137b5f2a2ce15ee93681606
    objects:
      - configsamples/bgpadv_selectspool_by_label.yaml
      - configsamples/bgpadvertisement_community_alias.yaml:13-21
      - configsamples/bgppeer_simple.yaml
      - configsamples/bgppeer_with_bfdprofile.yaml:1-8
      - configsamples/bgppeer_withsecret.yaml
      - configsamples/deployment_bgp.yaml:1-9
      - configsamples/deployment_bgp.yaml:11-15
      - configsamples/deployment_bgp.yaml:27-35
      - configsamples/deployment_l2.yaml:11-15
      - configsamples/ipaddresspool_with_selector.yaml
      - configsamples/l2adv_selects_pools_by_list.yaml

  prometheus-operator:
    repository: https://github.com/prometheus-operator/prometheus-operator
    crds: example/prometheus-operator-crd-full
    releases:
      v0.88.0: 21974db4687ad80a6ea79af66d410db54510e35e
      v0.89.0: e13fb157486c9957c11a88fca97bf1a758a915c8
      v0.90.0: aa101824bb82dff6c254ebef1964f537f37b2ba2
      v0.91.0: e138807d6fce676cdc34cc60ca45d02dd36b0a53
      v0.92.0: afb8164ad75cc48896fbd0e15d5175e8adb1e8cd
      v0.93.0: f8fafd475f3d132e239432ae6172de60a6cb6516
    objects:
      - example/additional-scrape-configs/prometheus.yaml
      - example/admission-webhook/service-monitor.yaml
      - example/non-rbac/prometheus.yaml
      - example/rbac/prometheus-agent/prometheus.yaml
      - example/rbac/prometheus-operator/prometheus-operator-service-monitor.yaml
      - example/shards/example-app-service-monitor.yaml
      - example/shards/prometheus.yaml
      - example/storage/persisted-prometheus.yaml
      - example/thanos/prometheus-rule.yaml
      - example/thanos/prometheus-servicemonitor.yaml
      - example/thanos/prometheus.yaml
      - example/thanos/thanos-ruler.yaml
      - example/user-guides/alerting/alertmanager-config-example.yaml
      - example/user-guides/alerting/alertmanager-example-alertmanager-configuration.yaml
      - example/user-guides/alerting/alertmanager-example.yaml
      - example/user-guides/alerting/prometheus-example-rule-namespace-selector.yaml
      - example/user-guides/alerting/prometheus-example-rules.yaml
      - example/user-guides/getting-started/example-app-pod-monitor.yaml
      - example/user-guides/getting-started/example-app-service-monitor.yaml
