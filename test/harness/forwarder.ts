import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { pause } from '../../base/deadline.ts';
import { listen } from '../../telemetry/address.ts';

/** A pod behind the Service: its loopback port, and the URL of its readiness probe. */
export type Endpoint = { port: number; readyUrl: string };

const PROBE_INTERVAL_MS = 100;

/**
 * Stands in for kube-proxy on a Service's cluster IP. Each new connection goes to the next endpoint that was ready at
 * its last probe, and stays there whatever happens to its readiness.
 */
export async function startForwarder(address: { host: string; port: number }) {
  const ready = new Set<Endpoint>();
  const sockets = new Set<Socket>();
  const closing = new AbortController();
  let turn = 0;

  const server = createServer({ noDelay: true }, (client) => {
    const endpoint = [...ready][turn++ % ready.size];
    if (!endpoint) return void client.resetAndDestroy();
    const backend = connect({ host: '127.0.0.1', port: endpoint.port, noDelay: true });
    for (const [from, to] of [
      [client, backend],
      [backend, client],
    ]) {
      sockets.add(from);
      from.on('error', () => to.destroy()).on('close', () => sockets.delete(from));
      from.pipe(to);
    }
  });
  await listen(server, address);

  async function probe(endpoint: Endpoint) {
    while (!closing.signal.aborted) {
      const response = await fetch(endpoint.readyUrl, { method: 'HEAD' }).catch(() => undefined);
      if (response?.ok) ready.add(endpoint);
      else ready.delete(endpoint);
      await pause(PROBE_INTERVAL_MS, closing.signal);
    }
  }

  return {
    /** Resolves once the endpoint is ready and gets connections. */
    async add(endpoint: Endpoint) {
      void probe(endpoint);
      while (!ready.has(endpoint) && !closing.signal.aborted) await pause(PROBE_INTERVAL_MS / 4);
    },
    async close() {
      closing.abort();
      for (const socket of sockets) socket.destroy();
      await once(server.close(), 'close');
    },
  };
}
