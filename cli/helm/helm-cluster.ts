import type { KubeClient } from '../../kube/client.ts';
import type { ConnectionOverrides } from '../../kube/connection/kubeconfig.ts';
import { connect, type ClusterOptions } from '../cluster-options.ts';
import { flagValue, isTrue, type HelmCommand } from './command-line.ts';

/** Connects to the cluster that Helm uses. Our own flags may choose other credentials for it, but no other server. */
export async function connectAsHelm(helm: HelmCommand | undefined, own: ClusterOptions): Promise<KubeClient> {
  const helms = {
    kubeconfig: flagValue(helm, 'kubeconfig'),
    context: setting(helm, 'kube-context', 'HELM_KUBECONTEXT'),
  };
  const asHelm = (): Promise<KubeClient> => connect(helms, overridesOf(helm));
  if (!own.kubeconfig && !own.context) return asHelm();
  const client = await connect({
    kubeconfig: own.kubeconfig ?? helms.kubeconfig,
    context: own.context ?? helms.context,
  });
  if (!helm || helm.ambiguous) return client;
  const [ours, theirs] = [client, await asHelm()].map(({ server }) => {
    const { origin, pathname } = new URL(server);
    return origin + pathname.replace(/\/+$/, '');
  });
  if (ours === theirs) return client;
  throw new Error(`Helm uses the cluster at ${theirs}, but --kubeconfig and --context name ${ours}: leave them out`);
}

/** The release's namespace, in Helm's order of precedence. */
export function helmNamespace(helm: HelmCommand | undefined, client: KubeClient): string {
  return setting(helm, 'namespace', 'HELM_NAMESPACE') ?? (client.namespace || 'default');
}

function setting(helm: HelmCommand | undefined, flag: string, variable: string): string | undefined {
  return (flagValue(helm, flag) ?? process.env[variable]) || undefined;
}

function overridesOf(helm: HelmCommand | undefined): ConnectionOverrides {
  const server = setting(helm, 'kube-apiserver', 'HELM_KUBEAPISERVER');
  const caFile = setting(helm, 'kube-ca-file', 'HELM_KUBECAFILE');
  const insecure = isTrue(setting(helm, 'kube-insecure-skip-tls-verify', 'HELM_KUBEINSECURE_SKIP_TLS_VERIFY'));
  const serverName = setting(helm, 'kube-tls-server-name', 'HELM_KUBETLS_SERVER_NAME');
  const token = setting(helm, 'kube-token', 'HELM_KUBETOKEN');
  const as = setting(helm, 'kube-as-user', 'HELM_KUBEASUSER');
  const groups = helm?.flags.get('kube-as-group') ?? process.env.HELM_KUBEASGROUPS?.split(',').filter(Boolean) ?? [];
  const trust = {
    'certificate-authority': caFile,
    'certificate-authority-data': undefined,
    'insecure-skip-tls-verify': insecure,
  };
  return {
    cluster: {
      ...(server && { server: server.includes('://') ? server : `https://${server}` }),
      ...((caFile ?? insecure) && trust),
      ...(serverName && { 'tls-server-name': serverName }),
    },
    user: {
      ...(token && { token, tokenFile: undefined, exec: undefined, 'auth-provider': undefined }),
      ...(as && { as }),
      ...(groups.length > 0 && { 'as-groups': groups }),
    },
  };
}
