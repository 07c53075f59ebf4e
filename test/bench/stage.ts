import { once } from 'node:events';
import { createServer } from 'node:http';
import { Agent } from 'node:https';
import { fileURLToPath } from 'node:url';
import { stringifyJson } from '../../base/json.ts';
import { listen } from '../../telemetry/address.ts';
import { startControlPlane } from '../control-plane/control-plane.ts';
import { scratchFolder, start } from '../control-plane/processes.ts';
import { GUARD_NAMESPACE, startController, startWebhook } from '../control-plane/product.ts';
import { admissionReview, loopbackCertificate, postReview, saveCertificate } from '../harness/admission.ts';
import { createNamespace } from '../harness/cluster.ts';
import { injectedInto, untilGuarded } from '../webhook/installation.ts';

/** Runs `work`, which hands `defer` the way to stop each thing that it starts, and then stops them all. */
export async function scoped(work) {
  const stops = [];
  try {
    return await work((stop) => stops.unshift(stop));
  } finally {
    for (const stop of stops) await stop();
  }
}

export function folder(defer) {
  const scratch = scratchFolder();
  defer(scratch.remove);
  return scratch.path;
}

export async function cluster(defer) {
  const plane = await startControlPlane();
  defer(plane.stop);
  await createNamespace(plane.client, GUARD_NAMESPACE);
  return plane;
}

/** The webhook, registered with the API server. `post` asks it as the API server would, on the secret path. */
export async function guard(defer, { kubeconfig, client }) {
  const webhook = await startWebhook({ kubeconfig });
  defer(webhook.stop);
  await untilGuarded(client);
  const { ca, path } = await injectedInto(client);
  return { ...webhook, post: poster(`${webhook.url}${path}?timeout=30s`, ca) };
}

export async function controller(defer, { kubeconfig }) {
  const server = await startController({ kubeconfig });
  defer(server.stop);
  return server;
}

export async function bareWebhook(defer) {
  const [path, certificate] = [folder(defer), await loopbackCertificate()];
  saveCertificate(path, certificate);
  const server = start(process.execPath, [fileURLToPath(new URL('bare-webhook.js', import.meta.url))], { cwd: path });
  defer(server.stop);
  const [port] = await once(server.child.stdout, 'data');
  return { ...server, url: `https://127.0.0.1:${Number(port)}`, ca: certificate.ca };
}

export const reviewBody = ({ before, after }) => Buffer.from(stringifyJson(admissionReview(before.crd, after.crd)));

/** Posts reviews on connections that stay open, and throws unless the answer is a verdict. */
export function poster(url: string, ca: string) {
  const agent = new Agent({ keepAlive: true, ca });
  return async (body) => {
    const { answer, text } = await postReview(url, body, { agent });
    if (!answer || answer.status?.code === 500) throw new Error(`no verdict: ${text}`);
    return answer;
  };
}

/** Serves `files`, by path, as they are at each request. Resolves to the server's URL. */
export async function fileServer(defer, files) {
  const server = createServer(({ url }, response) => response.writeHead(url in files ? 200 : 404).end(files[url]));
  defer(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${await listen(server, { host: '127.0.0.1', port: 0 })}`;
}
