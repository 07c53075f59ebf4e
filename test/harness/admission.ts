import { randomUUID } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import type { IncomingHttpHeaders, IncomingMessage, OutgoingHttpHeaders } from 'node:http';
import { request, type RequestOptions } from 'node:https';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import type { Crd } from '../../analyzer/api/crd.ts';
import { stringifyJson } from '../../base/json.ts';
import { createAuthority, issueCertificate, type KeyPair } from '../../certs/x509.ts';
import type { AdmissionResponse } from '../../webhook/response.ts';
import { freePort } from '../control-plane/ports.ts';
import { scratchFolder } from '../control-plane/processes.ts';
import { startServer, type Server } from '../control-plane/product.ts';

export type Certificate = KeyPair & { ca: string };

/** `answer` is the review's response, when there is one. */
export type Reply = { status?: number; headers: IncomingHttpHeaders; text: string; answer?: AdmissionResponse };

/** The review that the API server sends for an update, or for a deletion when there is no `after`. */
export function admissionReview(before: Crd, after?: Crd, fields: object = {}): object {
  return {
    apiVersion: 'admission.k8s.io/v1',
    kind: 'AdmissionReview',
    request: {
      uid: randomUUID(),
      kind: { group: 'apiextensions.k8s.io', version: 'v1', kind: 'CustomResourceDefinition' },
      resource: { group: 'apiextensions.k8s.io', version: 'v1', resource: 'customresourcedefinitions' },
      name: before.metadata.name,
      operation: after ? 'UPDATE' : 'DELETE',
      userInfo: { username: 'someone' },
      object: after ?? null,
      oldObject: before,
      dryRun: false,
      ...fields,
    },
  };
}

type PostOptions = Omit<RequestOptions, 'headers'> & { headers?: OutgoingHttpHeaders };

/** Posts a review, or any text or bytes. */
export async function postReview(url: string, body: unknown, options: PostOptions = {}): Promise<Reply> {
  const headers = { 'Content-Type': 'application/json', ...options.headers };
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    request(url, { method: 'POST', ...options, headers }, resolve)
      .on('error', reject)
      .end(typeof body === 'string' || body instanceof Uint8Array ? body : stringifyJson(body));
  });
  const [status, content] = [response.statusCode, await text(response)];
  const answer = status === 200 ? JSON.parse(content).response : undefined;
  return { status, headers: response.headers, text: content, answer };
}

/** A new CA, and a certificate from it for loopback. */
export async function loopbackCertificate(): Promise<Certificate> {
  const validity = { now: Date.now(), lifetimeMs: 86_400_000 };
  const authority = await createAuthority(validity);
  return { ...(await issueCertificate(authority, ['127.0.0.1'], validity)), ca: authority.cert };
}

/** Saves a certificate under the names of a TLS Secret's keys, and returns the flags that serve it. */
export function saveCertificate(folder: string, { cert, key, ca }: Certificate): string[] {
  mkdirSync(folder, { recursive: true });
  const files: [string, string, string][] = [
    ['--tls-ca-file', 'ca.crt', ca],
    ['--tls-cert-file', 'tls.crt', cert],
    ['--tls-key-file', 'tls.key', key],
  ];
  return files.flatMap(([flag, name, content]) => {
    writeFileSync(join(folder, name), content);
    return [flag, join(folder, name)];
  });
}

/** Starts `crd-guard webhook` with no cluster. Reviews go to `${url}/validate`, and `folder` holds its certificate. */
export async function startLoneWebhook(
  args: string[] = [],
): Promise<Server & { url: string; ca: string; folder: string }> {
  const [scratch, certificate] = [scratchFolder(), await loopbackCertificate()];
  const address = `127.0.0.1:${await freePort()}`;
  const server = await startServer('webhook', {
    kubeconfig: join(scratch.path, 'no-kubeconfig'),
    args: ['--no-cluster', '--listen', address, ...saveCertificate(scratch.path, certificate), ...args],
  });
  const stop: Server['stop'] = (signal) => server.stop(signal).finally(scratch.remove);
  return { ...server, stop, url: `https://${address}`, ca: certificate.ca, folder: scratch.path };
}
