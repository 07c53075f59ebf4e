import { describe, expect, test } from 'vitest';
import { shellWord } from '../../../base/text.ts';
import { findOnPath } from '../../control-plane/binaries.ts';
import { run as runProgram } from '../../control-plane/processes.ts';
import { COMMAND } from '../../control-plane/product.ts';
import { waitFor } from '../../control-plane/wait.ts';
import { available } from '../../harness/available.ts';
import { useClusterWithNode } from '../../harness/node.ts';
import { annotated, hookBench, job, POD_SPEC, settings } from './hook-bench.ts';

const { plane, runPod } = await useClusterWithNode();
const { client } = plane;
const hasTerminal = available(process.platform === 'linux' && findOnPath('script'), 'Linux with script');

const SPEC = {
  containers: [
    {
      ...POD_SPEC.containers[0],
      ports: [
        { name: 'web', containerPort: 8080 },
        { name: 'admin', containerPort: 9090 },
      ],
    },
  ],
};
const server = (name, labels = {}) => ({ apiVersion: 'v1', kind: 'Pod', metadata: { name, labels }, spec: SPEC });
const checked = (object, more) =>
  annotated(object, {
    'health-check': 'true',
    ...Object.fromEntries(Object.entries(more).map(([key, value]) => [`health-check-${key}`, value])),
  });

async function waiting(name) {
  const bench = await hookBench(plane, name);
  const args = (objects, timeout) => [
    'apply',
    bench.file(...objects),
    '--wait',
    '--timeout',
    timeout,
    '--default-namespace',
    name,
  ];
  return {
    ...bench,
    args,
    /** A pod that is there before the command runs. */
    running: async (pod, behaviour) =>
      runPod(await client.apply(`/api/v1/namespaces/${name}/pods/${pod.metadata.name}`, pod, {}), behaviour),
    passes: (...objects) => bench.run(0, ...args(objects, '1m')),
    timesOut: (...objects) => bench.run(1, ...args(objects, '1s')),
  };
}

describe('skip-wait and wait-for', () => {
  test('a resource with skip-wait is not waited for, and every other that is not healthy is named', async () => {
    const { passes, timesOut } = await waiting('skipped');
    await passes(job('slow', undefined, { 'skip-wait': 'true' }));
    expect(await timesOut(job('a', undefined, { 'skip-wait': 'false' }), job('b'))).toMatch(
      /Job skipped\/a: not healthy in time.*Also not healthy: Job skipped\/b/,
    );
  });

  test('a resource is applied only once what it waits for is healthy, even a later kind of its wave', async () => {
    const { play, file, text, taskNames } = await waiting('ordered');
    const bundle = file(
      annotated(settings('done'), { 'wait-for': 'Job/second' }),
      job('second', undefined, { 'wait-for': 'job/first, Namespace/ordered' }),
      job('first', undefined, { 'skip-wait': 'true' }),
    );
    const saw = [];
    await play(0, ['apply', bundle, '--wait'], async () => saw.push([await taskNames(), await text()]) > 0);
    expect([...saw, await text()]).toEqual([[['first'], undefined], [['first', 'second'], undefined], 'done']);
  });

  test('what is not in the bundle is waited for in the cluster, until it exists', async () => {
    const { start, args, timesOut, text } = await waiting('outside');
    const waiter = annotated(settings('done'), { 'wait-for': 'Secret/issued' });
    expect(await timesOut(waiter)).toMatch(
      /Secret outside\/issued: .*does not exist.*not applied: ConfigMap outside\/settings/,
    );
    const command = start(...args([waiter], '1m'));
    await waitFor('the wait', () => command.output().includes('Waiting for Secret outside/issued'));
    expect(await text()).toBeUndefined();
    await client.create('/api/v1/namespaces/outside/secrets', { metadata: { name: 'issued' } });
    expect([(await command.finished).code, await text()]).toEqual([0, 'done']);
  });

  const waits = (name, other, more = {}) => job(name, undefined, { 'wait-for': other, ...more });
  test.each([
    ['circle', [waits('a', 'Job/b'), waits('b', 'Job/a')], 'goes in a circle'],
    ['later', [waits('a', 'Job/b'), job('b', undefined, { 'sync-wave': '1' })], 'which is in a later wave'],
    ['kind', [waits('a', 'Deploymnet/b')], 'the kind Deploymnet'],
    ['form', [waits('a', 'postgres')], 'must be KIND/NAME'],
    ['path', [checked(server('a'), { path: '/../../../secrets' })], 'health-check-path must be a path'],
    ['target', [checked(settings('a'), {})], 'works only on a Service'],
  ])(
    'a wait that cannot work (%s) is refused before any write, and is not read without --wait',
    async (name, objects, message) => {
      const { run, args, crd, live, file } = await waiting(`refused-${name}`);
      expect([await run(2, ...args([crd(), ...objects], '1m')), await live()]).toEqual([
        expect.stringContaining(message),
        undefined,
      ]);
      await run(0, 'apply', file(...objects), '--default-namespace', `refused-${name}`);
    },
  );
});

describe('health checks', () => {
  test("a pod is asked through the API server's proxy until it answers well", async () => {
    const { running, passes, timesOut } = await waiting('http');
    const asked = [];
    await running(server('web'), { http: { 8080: () => 500, 9090: (path) => (asked.push(path) < 3 ? 404 : 204) } });
    await passes(checked(server('web'), { type: 'http', path: '/healthz?full=1', port: 'admin' }));
    expect(asked).toEqual(Array(3).fill('/healthz?full=1'));
    const output = await timesOut(checked(server('web'), {}));
    expect(output).toContain('its health check fails: GET /: it answered 500');
    expect(output).not.toContain('secret');
  });

  test('a Service is asked at its own port', async () => {
    const { running, passes, timesOut } = await waiting('service');
    const spec = { ports: [{ port: 80, targetPort: 8080 }] };
    const service = checked({ apiVersion: 'v1', kind: 'Service', metadata: { name: 'web' }, spec }, { path: 'ready' });
    expect(await timesOut(service)).toContain('its health check fails: GET /ready');
    const ip = await running(server('web'), { http: { 8080: (path) => (path === '/ready' ? 200 : 404) } });
    const targetRef = { kind: 'Pod', namespace: 'service', name: 'web' };
    await client.create('/api/v1/namespaces/service/endpoints', {
      metadata: { name: 'web' },
      subsets: [{ addresses: [{ ip, targetRef }], ports: [{ port: 8080 }] }],
    });
    await client.create('/apis/discovery.k8s.io/v1/namespaces/service/endpointslices', {
      metadata: { name: 'web', labels: { 'kubernetes.io/service-name': 'web' } },
      addressType: 'IPv4',
      endpoints: [{ addresses: [ip], targetRef, conditions: { ready: true } }],
      ports: [{ name: '', port: 8080 }],
    });
    await passes(service);
  });

  test('a command runs through exec in every running pod of a workload, and in no other', async () => {
    const { running, passes, timesOut, run, file } = await waiting('exec');
    const selector = {
      matchLabels: { app: 'db' },
      matchExpressions: [{ key: 'role', operator: 'NotIn', values: ['backup', 'test'] }],
    };
    const spec = { selector, template: { metadata: { labels: { app: 'db' } }, spec: SPEC } };
    const deployment = { apiVersion: 'apps/v1', kind: 'Deployment', metadata: { name: 'db' }, spec };
    await run(0, 'apply', file(deployment), '--default-namespace', 'exec');
    const status = { observedGeneration: 99, replicas: 1, updatedReplicas: 1, readyReplicas: 1, availableReplicas: 1 };
    await client.patch('/apis/apps/v1/namespaces/exec/deployments/db/status', { status });
    const ready = checked(deployment, { type: 'command', command: '[ -f "/a b" ] && echo $HOME' });
    expect(await timesOut(ready)).toContain('it has no running pod to check');

    const [ran, codes] = [[], { 'db-1': 0, 'db-2': 7 }];
    const shell = (name) => ({ exec: (command, container) => (ran.push([name, container, ...command]), codes[name]) });
    for (const name of ['db-1', 'db-2']) await running(server(name, { app: 'db' }), shell(name));
    await running(server('backup', { app: 'db', role: 'backup' }), shell('backup'));
    const output = await timesOut(ready);
    expect(output).toContain('its health check in pod db-2 fails: its command: it exited with 7');
    expect([ran[0], output.includes('secret')]).toEqual([
      ['db-1', 'main', 'sh', '-c', '[ -f "/a b" ] && echo $HOME'],
      false,
    ]);

    codes['db-2'] = 0;
    await passes(checked(deployment, { command: '["/ready", "--all"]' }));
    expect(ran.slice(-2)).toEqual([
      ['db-1', 'main', '/ready', '--all'],
      ['db-2', 'main', '/ready', '--all'],
    ]);
  });

  test('a command that never ends is given up', async () => {
    const { running, timesOut } = await waiting('hung');
    await running(server('hung'), { exec: () => undefined });
    expect(await timesOut(checked(server('hung'), { command: 'sleep infinity' }))).toMatch(/its command: .*within 2 s/);
  });

  test.each([
    ['proxy', {}],
    ['exec', { command: 'true' }],
  ])('a user who may not use pods/%s is told at once', async (subresource, more) => {
    const name = `forbidden-${subresource}`;
    const { running, args } = await waiting(name);
    await running(server(name));
    await plane.kubectl(['-n', name, 'create', 'role', 'pods', '--verb=get,patch', '--resource=pods']);
    await plane.kubectl(['-n', name, 'create', 'rolebinding', 'pods', '--role=pods', '--user=dev']);
    const kubeconfig = plane.writeKubeconfig({ impersonate: { user: 'dev' } });
    const { code, stderr } = await runProgram(process.execPath, [
      COMMAND,
      ...args([checked(server(name), more)], '1h'),
      '--kubeconfig',
      kubeconfig,
    ]);
    expect([code, stderr]).toEqual([2, expect.stringContaining(`"pods/${subresource}"`)]);
  });
});

test.runIf(hasTerminal)(
  'a terminal gets a line for each resource, which is erased at the end, and a pipe gets none',
  async () => {
    const { args, timesOut } = await waiting('progress');
    const objects = [settings('one'), job('slow')];
    const line = [process.execPath, COMMAND, ...args(objects, '1s'), '--kubeconfig', plane.kubeconfig]
      .map(shellWord)
      .join(' ');
    const { stdout } = await runProgram('script', ['-qec', line, '/dev/null'], {
      env: { ...process.env, TERM: 'xterm' },
    });
    expect(stdout).toMatch(
      / {2}Job progress\/slow +it is not Complete yet\r\n {2}ConfigMap progress\/settings +healthy/,
    );
    expect(stdout).toContain('healthy\r\u001b[K\u001b[A\r\u001b[KJob progress/slow: not healthy in time');
    expect(await timesOut(...objects)).not.toContain('\u001b');
  },
);
