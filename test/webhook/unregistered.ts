import { pathOf, WEBHOOK_CONFIGURATIONS } from '../../kube/paths.ts';
import { freePort } from '../control-plane/ports.ts';
import { GUARD_NAMESPACE, startServer } from '../control-plane/product.ts';
import { admissionReview, postReview } from '../harness/admission.ts';
import { injectedInto } from './installation.ts';

const NAME = 'second-opinion';

/** A webhook that reads the cluster, but whose configuration has no rules. Only the test sends it reviews. */
export async function startUnregistered({ client, kubeconfig }, args: string[]) {
  const clientConfig = { service: { namespace: GUARD_NAMESPACE, name: NAME, path: '/validate' } };
  await client.create(pathOf(WEBHOOK_CONFIGURATIONS), {
    metadata: { name: NAME },
    webhooks: [{ name: 'crds.crd-guard.dev', clientConfig, sideEffects: 'None', admissionReviewVersions: ['v1'] }],
  });
  const address = `127.0.0.1:${await freePort()}`;
  const names = ['--webhook-configuration', NAME, '--service', NAME, '--secret', NAME];
  const server = await startServer('webhook', { kubeconfig, args: ['--listen', address, ...names, ...args] });
  const { ca, path } = await injectedInto(client, pathOf(WEBHOOK_CONFIGURATIONS, { name: NAME }));
  const tls = { ca, servername: `${NAME}.${GUARD_NAMESPACE}.svc` };
  const review = async (before, after) =>
    (await postReview(`https://${address}${path}`, admissionReview(before, after, { dryRun: true }), tls)).answer;
  return { stop: server.stop, review };
}
