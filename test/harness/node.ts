import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { WebSocketServer } from 'ws';
import { listen } from '../../telemetry/address.ts';
import { scratchFolder } from '../control-plane/processes.ts';
import { useCluster } from './cluster.ts';

const NODE = 'stand-in';

/**
 * A control plane with a stand-in for a node. The API server refuses to proxy to loopback, so pods get addresses that are
 * reserved for documentation, and its egress selector hands every connection to this process, which dials nothing.
 */
export async function useClusterWithNode() {
  const scratch = scratchFolder();
  const [socket, config] = [join(scratch.path, 'egress.sock'), join(scratch.path, 'egress.json')];
  const connection = { proxyProtocol: 'HTTPConnect', transport: { uds: { udsName: socket } } };
  const egressSelections = [{ name: 'cluster', connection }];
  writeFileSync(
    config,
    JSON.stringify({ apiVersion: 'apiserver.k8s.io/v1beta1', kind: 'EgressSelectorConfiguration', egressSelections }),
  );
  const plane = await useCluster([`--egress-selector-config-file=${config}`]);
  const { client } = plane;

  /** By `IP:PORT`, what gives the status code for a path. */
  const listeners = new Map();
  /** By the pod's name, what gives the exit code of a command. Nothing, for one that never ends. */
  const shells = new Map();

  const kubelet = createTlsServer(plane.tls);
  new WebSocketServer({ server: kubelet }).on('connection', (stream, { url }) => {
    const { pathname, searchParams } = new URL(url, 'https://kubelet');
    const [pod, container] = pathname.split('/').slice(3);
    const code = shells.get(pod)(searchParams.getAll('command'), container);
    // As a container runtime does, it opens with an empty message on its first channel.
    stream.send(Buffer.of(1));
    stream.ping();
    for (const size of [200, 70_000]) stream.send(Buffer.concat([Buffer.of(1), Buffer.alloc(size, 'secret output ')]));
    if (code === undefined) return;
    const failure = { status: 'Failure', details: { causes: [{ reason: 'ExitCode', message: `${code}` }] } };
    stream.send(Buffer.of(3), { fin: false });
    stream.send(Buffer.from(JSON.stringify(code === 0 ? { status: 'Success' } : failure)));
    stream.close();
  });
  const Port = await listen(kubelet, { host: '127.0.0.1', port: 0 });
  const status = {
    addresses: [{ type: 'InternalIP', address: '127.0.0.1' }],
    daemonEndpoints: { kubeletEndpoint: { Port } },
  };
  await client.create('/api/v1/nodes', { metadata: { name: NODE }, status });

  const serve = (answer) => createServer(({ url }, response) => response.writeHead(answer(url)).end('secret body'));
  const egress = createServer().on('connect', ({ url }, tunnel) => {
    const server = url === `127.0.0.1:${Port}` ? kubelet : listeners.has(url) && serve(listeners.get(url));
    tunnel.on('error', () => undefined).write(`HTTP/1.1 ${server ? '200 OK' : '502 Bad Gateway'}\r\n\r\n`);
    if (server) server.emit('connection', tunnel);
    else tunnel.end();
  });
  egress.listen(socket);
  afterAll(() => {
    for (const server of [egress, kubelet]) server.close().closeAllConnections();
    scratch.remove();
  });

  let pods = 0;
  /** Marks a pod that exists as running and ready. `http` has a listener for each port. Returns its address. */
  async function runPod({ metadata: { namespace, name } }, { http = {}, exec } = {}) {
    const [path, podIP] = [`/api/v1/namespaces/${namespace}/pods/${name}`, `192.0.2.${++pods}`];
    for (const [port, answer] of Object.entries(http)) listeners.set(`${podIP}:${port}`, answer);
    shells.set(name, exec);
    await client.create(`${path}/binding`, { metadata: { name }, target: { name: NODE } });
    const conditions = [{ type: 'Ready', status: 'True' }];
    await client.patch(`${path}/status`, { status: { phase: 'Running', podIP, podIPs: [{ ip: podIP }], conditions } });
    return podIP;
  }
  return { plane, runPod };
}
