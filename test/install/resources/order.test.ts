import { expect, test } from 'vitest';
import { inWaves, waveOf } from '../../../install/resources/order.ts';

const resource = (apiVersion, kind, annotations?) => ({ apiVersion, kind, metadata: { name: 'a', annotations } });
const arranged = (...objects) =>
  inWaves(objects.map((object) => ({ object }))).map(({ number, stages }) => [
    number,
    stages.map((stage) => stage.map(({ object }) => object.kind).join(' ')),
  ]);

test('what a resource needs goes before it, and webhooks go last', () => {
  const waves = arranged(
    resource('admissionregistration.k8s.io/v1', 'ValidatingWebhookConfiguration'),
    resource('example.com/v1', 'Widget'),
    resource('apps/v1', 'Deployment'),
    resource('rbac.authorization.k8s.io/v1', 'RoleBinding'),
    resource('v1', 'ConfigMap'),
    resource('rbac.authorization.k8s.io/v1', 'Role'),
    resource('v1', 'Namespace'),
  );
  expect(waves).toEqual([
    [0, ['Namespace', 'Role', 'RoleBinding ConfigMap', 'Deployment', 'Widget', 'ValidatingWebhookConfiguration']],
  ]);
});

test("a custom kind with a built-in kind's name goes with the custom ones", () => {
  const waves = arranged(resource('serving.knative.dev/v1', 'Service'), resource('apps/v1', 'Deployment'));
  expect(waves).toEqual([[0, ['Deployment', 'Service']]]);
});

test('waves go by number, ahead of the order of kinds', () => {
  const waves = arranged(
    resource('v1', 'Namespace', { 'argocd.argoproj.io/sync-wave': '10' }),
    resource('v1', 'Secret', { 'sherpack.io/sync-wave': '2', 'argocd.argoproj.io/sync-wave': '20' }),
    resource('v1', 'Service'),
    resource('batch/v1', 'Job', { 'sherpack.io/sync-wave': '-1' }),
  );
  expect(waves).toEqual([
    [-1, ['Job']],
    [0, ['Service']],
    [2, ['Secret']],
    [10, ['Namespace']],
  ]);
});

test.each(['first', '1.5', '', 1])('the wave %j is refused with its place', (wave) => {
  const object = resource('v1', 'Secret', { 'sherpack.io/sync-wave': wave });
  expect(() => waveOf(object, { file: 'a.yaml', line: 3 })).toThrow('a.yaml:3: sherpack.io/sync-wave must be a whole');
});
