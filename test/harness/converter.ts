import { createServer } from 'node:https';
import { json } from 'node:stream/consumers';
import { createAuthority, issueCertificate } from '../../certs/x509.ts';
import { pathOf, SERVICES } from '../../kube/paths.ts';
import { listen } from '../../telemetry/address.ts';

async function convert(request, response) {
  const { request: asked, ...review } = await json(request);
  const convertedObjects = asked.objects.map((object) => ({ ...object, apiVersion: asked.desiredAPIVersion }));
  response.setHeader('Content-Type', 'application/json');
  response.end(
    JSON.stringify({ ...review, response: { uid: asked.uid, result: { status: 'Success' }, convertedObjects } }),
  );
}

/** A conversion webhook that changes only `apiVersion`, behind the Service `default/convert`. */
export async function startConverter(client, port: number) {
  const validity = { now: Date.now(), lifetimeMs: 3_600_000 };
  const authority = await createAuthority(validity);
  const caBundle = btoa(authority.cert);
  const certificate = await issueCertificate(authority, ['convert.default.svc'], validity);
  const server = createServer(certificate, (...call) => void convert(...call));
  await listen(server, { host: '127.0.0.1', port });
  const service = { metadata: { name: 'convert' }, spec: { type: 'ExternalName', externalName: '127.0.0.1' } };
  await client.create(pathOf(SERVICES, { namespace: 'default' }), service);
  return {
    /** The part of a CRD's spec that sends conversions there, or wherever `other` says. */
    through: (other?, more = { caBundle }) => {
      const clientConfig = { service: { namespace: 'default', name: 'convert', port, ...other }, ...more };
      return { conversion: { strategy: 'Webhook', webhook: { conversionReviewVersions: ['v1'], clientConfig } } };
    },
    stop: () => server.close().closeAllConnections(),
  };
}
