import { messageOf } from '../../base/errors.ts';
import { getOwn } from '../../base/json.ts';
import { KubeClient } from '../../kube/client.ts';
import { connectionFromUntrusted } from '../../kube/connection/kubeconfig.ts';
import { Transport } from '../../kube/connection/transport.ts';
import { hasCode, KubeError } from '../../kube/errors.ts';
import { pathOf, SECRETS } from '../../kube/paths.ts';
import { checkHost, guardedLookup } from '../../sources/http/host-policy.ts';
import type { Bootstrap } from '../api/bootstrap.ts';
import { Failure } from '../api/failure.ts';

export type TargetSettings = {
  /** Impersonated for a Bootstrap that names no ServiceAccount. */
  defaultServiceAccount?: string;
  noCrossNamespaceRefs?: boolean;
};

/** The cluster that a Bootstrap's CRDs go to. */
export type Target = {
  /** Acts as the Bootstrap's identity. */
  client: KubeClient;
  /** The address of a remote cluster. Absent for our own. */
  server?: string;
  /** The ServiceAccount that `client` impersonates. */
  serviceAccount?: string;
  close: () => void;
};

/** The kubeconfig's Secret or its key does not exist, or the target no longer knows who that is. */
export class CredentialsGone extends Failure {
  constructor(message: string) {
    super('ResourceManagerCreateFailed', 'retried', message);
  }
}

const DEFAULT_KEYS = ['value', 'value.yaml'];
const REACHABLE_TIMEOUT_MS = 15_000;

/**
 * Connects to a Bootstrap's target. `scope` wraps a remote cluster's client, so that the caller can give it the abort
 * signal and the fence that `local` already has.
 */
export async function connectTarget(
  local: KubeClient,
  bootstrap: Bootstrap,
  settings: TargetSettings = {},
  scope: (remote: KubeClient) => KubeClient = (remote) => remote,
): Promise<Target> {
  const remote = await connectRemote(local, bootstrap, settings);
  const own = remote ? scope(remote) : local;
  const serviceAccount = bootstrap.spec?.kubeConfig?.serviceAccount || settings.defaultServiceAccount || undefined;
  const user = serviceAccount && `system:serviceaccount:${bootstrap.metadata.namespace}:${serviceAccount}`;
  const client = user ? own.as(user) : own;
  const target = { client, server: remote && addressOf(remote.server), serviceAccount, close: () => remote?.close() };
  if (remote) await checkReachable(target);
  return target;
}

/**
 * Fails early if a remote cluster is down. Otherwise its bundle would be downloaded first, and hold memory that other
 * Bootstraps wait for while its calls time out.
 */
async function checkReachable({ client, server, close }: Target): Promise<void> {
  try {
    await client.text({ method: 'GET', path: '/version', timeoutMs: REACHABLE_TIMEOUT_MS });
  } catch (error) {
    if (error instanceof KubeError && error.code !== 401 && error.code < 500) return;
    close();
    if (hasCode(error, 401)) throw new CredentialsGone(`the target ${server} refuses the kubeconfig's credentials`);
    throw new Error(`cannot connect to the target: ${messageOf(error)}`, { cause: error });
  }
}

/** For advice on permissions: the identity that the target is reached as. Nothing when that is the caller's own. */
export function borrowedIdentity({ serviceAccount, server }: Target): string | undefined {
  return serviceAccount ? `ServiceAccount ${serviceAccount}` : server && "the kubeconfig's user";
}

async function connectRemote(
  local: KubeClient,
  { metadata, spec }: Bootstrap,
  settings: TargetSettings,
): Promise<KubeClient | undefined> {
  if (!spec?.kubeConfig?.secretRef) return undefined;
  const { name, key } = spec.kubeConfig.secretRef.secretRef ?? {};
  // A Bootstrap that was meant for another cluster must never fall back to ours.
  if (!name) throw new Failure('InvalidSpec', 'stalled', 'spec.kubeConfig.secretRef.secretRef.name is required');
  const namespace = spec.kubeConfig.namespace || metadata.namespace;
  if (settings.noCrossNamespaceRefs && namespace !== metadata.namespace) {
    const message = `spec.kubeConfig.namespace is ${namespace}, but the controller runs with --no-cross-namespace-refs`;
    throw new Failure('InvalidSpec', 'stalled', message);
  }
  const label = `kubeconfig Secret ${namespace}/${name}`;
  const secret = await local.find<{ data?: Record<string, string> }>(pathOf(SECRETS, { namespace, name }));
  if (!secret) throw new CredentialsGone(`${label} does not exist`);
  const keys = key ? [key] : DEFAULT_KEYS;
  const encoded = keys.map((each) => getOwn(secret.data, each)).find(Boolean);
  if (!encoded) throw new CredentialsGone(`${label} has no key ${keys.join(' or ')}`);
  try {
    const connection = connectionFromUntrusted(Buffer.from(encoded, 'base64').toString(), label);
    for (const address of [connection.route.url, connection.route.proxy]) if (address) checkHost(httpForm(address));
    return new KubeClient(new Transport(connection, guardedLookup()));
  } catch (error) {
    // Secrets are not watched, so only a retry notices the repair.
    throw new Failure('ResourceManagerCreateFailed', 'retried', messageOf(error), { cause: error });
  }
}

/** Only in an HTTP address does the parser turn every spelling of a host, such as a decimal number, into the usual one. */
function httpForm({ host }: URL): URL {
  return new URL(`http://${host}`);
}

function addressOf(server: string): string {
  const { origin, pathname } = new URL(server);
  return origin + pathname.replace(/\/+$/, '');
}
