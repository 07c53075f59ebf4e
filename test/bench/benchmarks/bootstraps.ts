import { bootstrapPath } from '../../../controller/api/bootstrap.ts';
import { waitFor } from '../../control-plane/wait.ts';
import { startFaultProxy } from '../../harness/fault-proxy.ts';
import { crdYaml } from '../../sources/stand-ins/content.ts';
import { createBootstrap, untilReady } from '../bootstrap.ts';
import { ratio } from '../figure.ts';
import { metric, peakMemory, timed, untilQuiet } from '../measure.ts';
import { cluster, controller, fileServer, scoped } from '../stage.ts';

export async function bootstraps() {
  const [few, many] = [await scoped((defer) => reconcile(50, defer)), await scoped((defer) => reconcile(500, defer))];
  const both = (key) => [many[key], few[key]];
  const writes = many.idleWrites + few.idleWrites;
  return [
    ratio('time until 500 Bootstraps are Ready, against 50', both('ms'), { atMost: 10 }),
    ratio("the controller's processor time for them", both('cpuMs'), { atMost: 10 }),
    ratio('its peak memory', both('peak'), { atMost: 10, unit: 'bytes' }),
    { what: 'API writes in two more passes of each', value: `${writes}`, target: 'none', met: writes === 0 },
  ];
}

/** Each Bootstrap has a CRD of its own. The controller reaches the API server through a proxy that counts writes. */
async function reconcile(count, defer) {
  const plane = await cluster(defer);
  const proxy = await startFaultProxy(plane);
  defer(() => proxy.stop());
  const server = await controller(defer, proxy);
  const read = async (name) => metric(await server.metrics(), name);
  const names = Array.from({ length: count }, (_, index) => `project-${index}`);
  const origin = await fileServer(defer, Object.fromEntries(names.map((name) => [`/${name}`, crdYaml(name)])));
  await untilQuiet(plane);

  const startingCpu = await read('process_cpu_seconds_total');
  const create = async () => {
    for (const name of names) {
      await createBootstrap(plane, name, { source: { url: { url: `${origin}/${name}` } } });
    }
  };
  const ms = await timed(() => Promise.all([create(), untilReady(plane, count)]));
  const cpuMs = ((await read('process_cpu_seconds_total')) - startingCpu) * 1000;

  // Polling starts only now, or the longer run would have been timed over more passes of each Bootstrap.
  for (const name of names) await plane.client.patch(bootstrapPath(`default/${name}`), { spec: { interval: '5s' } });
  await untilReady(plane, count);
  const [writes, passes] = [proxy.writes().length, await read('crd_guard_reconciles_total')];
  const hasIdled = async () => (await read('crd_guard_reconciles_total')) >= passes + 2 * count;
  await waitFor('two idle passes', hasIdled, { timeoutMs: 300_000 });
  return { ms, cpuMs, peak: await peakMemory(server), idleWrites: proxy.writes().length - writes };
}
