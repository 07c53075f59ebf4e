import { expect } from 'vitest';
import { waitFor } from '../../control-plane/wait.ts';
import { createNamespace } from '../../harness/cluster.ts';
import { endJob, endPod } from '../../harness/tasks.ts';
import { workbench } from '../../harness/workbench.ts';

export const POD_SPEC = { restartPolicy: 'Never', containers: [{ name: 'main', image: 'example.com/never-pulled' }] };

/** Annotations are given without their `sherpack.io/` prefix, unless they have another. */
export function annotated(object, annotations) {
  const entries = Object.entries(annotations).map(([key, value]) => [
    key.includes('/') ? key : `sherpack.io/${key}`,
    value,
  ]);
  return { ...object, metadata: { ...object.metadata, annotations: Object.fromEntries(entries) } };
}

export const job = (name, hook, more = {}, spec = {}) =>
  annotated(
    { apiVersion: 'batch/v1', kind: 'Job', metadata: { name }, spec: { template: { spec: POD_SPEC }, ...spec } },
    { ...(hook && { hook }), ...more },
  );

export const pod = (name, hook, more = {}) =>
  annotated({ apiVersion: 'v1', kind: 'Pod', metadata: { name }, spec: POD_SPEC }, { ...(hook && { hook }), ...more });

export const settings = (text) => ({
  apiVersion: 'v1',
  kind: 'ConfigMap',
  metadata: { name: 'settings' },
  data: { text },
});

export async function createWorkingNamespace(client, name) {
  await createNamespace(client, name);
  await client.create(`/api/v1/namespaces/${name}/serviceaccounts`, { metadata: { name: 'default' } });
}

/** A workbench with a namespace of its own, in which the test stands in for the Job controller and the kubelet. */
export async function hookBench(plane, name, { namespace = name } = {}) {
  const { client } = plane;
  const bench = workbench(plane, name);
  if (namespace === name) await createWorkingNamespace(client, name);
  const itemsAt = async (path) => (await client.get(path)).items;
  const tasks = async () => [
    ...(await itemsAt(`/apis/batch/v1/namespaces/${namespace}/jobs`)),
    ...(await itemsAt(`/api/v1/namespaces/${namespace}/pods`)),
  ];
  const seen = new Set();
  const read = (plural, objectName) => client.find(`/api/v1/namespaces/${namespace}/${plural}/${objectName}`);

  return {
    ...bench,
    find: read,
    tasks,
    taskNames: async () => (await tasks()).map(({ metadata }) => metadata.name),
    text: async () => (await read('configmaps', 'settings'))?.data.text,
    release: async () =>
      JSON.parse(await bench.run(0, 'list', '-o', 'json')).releases.find((release) => release.name === name),
    /**
     * Runs a command, which must exit with `code`. Each new Job or Pod is given to `act`, which says whether it
     * succeeds, and may leave it running by saying nothing. `ran` are their names, in order.
     */
    play: async (code, args, act: (name: string, task) => unknown = () => true) => {
      const takesInput = ['apply', 'delete'].includes(args[0]);
      const command = bench.start(...args, ...(takesInput ? ['--default-namespace', namespace] : []));
      const ran: string[] = [];
      const next = async () => (await tasks()).find(({ metadata }) => !seen.has(metadata.uid));
      for (;;) {
        const task = await waitFor('a hook, or the end', async () => (await next()) ?? !command.running());
        if (task === true) break;
        seen.add(task.metadata.uid);
        ran.push(task.metadata.name);
        const succeeds = await act(task.metadata.name, task);
        if (typeof succeeds === 'boolean') await (task.spec.template ? endJob : endPod)(client, task, succeeds);
      }
      expect((await command.finished).code, command.output()).toBe(code);
      return { ran, output: command.output() };
    },
  };
}
