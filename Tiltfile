# Runs crd-guard on a kind cluster, and rebuilds it when the source changes: kind create cluster && tilt up

docker_build('crd-guard', '.', dockerfile='deploy/Dockerfile')

chart = helm('deploy/charts/crd-guard', name='crd-guard', namespace='crd-guard', set=['logLevel=debug', 'test.enabled=false'])

# The controller installs the Bootstrap CRD. If Tilt did, `tilt down` would delete it, and every Bootstrap with it.
_, manifests = filter_yaml(chart, kind='CustomResourceDefinition')

k8s_yaml(encode_yaml({'apiVersion': 'v1', 'kind': 'Namespace', 'metadata': {'name': 'crd-guard'}}))
k8s_yaml(manifests)

k8s_resource('crd-guard-webhook', port_forwards=port_forward(8080, 8080, name='metrics', link_path='/metrics'))
k8s_resource('crd-guard-controller', port_forwards=port_forward(8090, 8080, name='metrics', link_path='/metrics'))
