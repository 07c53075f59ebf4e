import { generateKeyPairSync, randomUUID } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { KubeClient } from '../../kube/client.ts';
import { connectionFromFiles } from '../../kube/connection/kubeconfig.ts';
import { Transport } from '../../kube/connection/transport.ts';
import { controlPlaneBinaries } from './binaries.ts';
import { freePort } from './ports.ts';
import { run, scratchFolder, start, type Finished, type Running } from './processes.ts';
import { waitFor } from './wait.ts';

type Login = { server: string; token: string; impersonate?: { user: string; groups?: string[] } };

export type ControlPlane = {
  /** A scratch folder that goes when the control plane stops. */
  folder: string;
  url: string;
  /** The folder that holds `kubectl`. */
  binaries: string;
  /** The path of an administrator's kubeconfig. */
  kubeconfig: string;
  token: string;
  client: KubeClient;
  /** The API server's certificate and key, for a proxy in front of it. */
  tls: { cert: string; key: string };
  etcdUrl: string;
  apiServer: () => Running;
  kubectl: (args: string[], input?: string) => Promise<Finished>;
  /** Writes a kubeconfig with another token or address, or one that impersonates, and returns its path. */
  writeKubeconfig: (changes: Partial<Login>) => string;
  /** Kills the API server, runs `whileDown`, and starts it again on the same data and port. */
  restartApiServer: (whileDown?: () => Promise<void>) => Promise<void>;
  stop: () => Promise<void>;
};

/** Starts the pinned etcd and kube-apiserver on loopback. `flags` are added to the API server's. */
export async function startControlPlane(flags: string[] = []): Promise<ControlPlane> {
  return startControlPlaneFrom(await controlPlaneBinaries(), flags);
}

/** The same, with the programs in the folder `binaries`. */
export async function startControlPlaneFrom(binaries: string, flags: string[] = []): Promise<ControlPlane> {
  const scratch = scratchFolder();
  const folder = scratch.path;
  const [port, token] = [await freePort(), randomUUID()];
  const url = `https://127.0.0.1:${port}`;
  const { etcd, etcdUrl } = await startEtcd(binaries, folder);
  const args = [...apiServerFlags({ folder, port, token, etcdUrl }), ...flags];
  let apiServer = start(join(binaries, 'kube-apiserver'), args);
  const stop = async (): Promise<void> => {
    await Promise.all([apiServer.stop(), etcd.stop()]);
    scratch.remove();
  };
  try {
    const tlsFile = (extension: string): string => join(folder, 'certs', `apiserver.${extension}`);
    await waitFor("the API server's certificate", () => existsSync(tlsFile('key')), { processes: [etcd, apiServer] });
    const cert = readFileSync(tlsFile('crt'), 'utf8');
    const writeKubeconfig: ControlPlane['writeKubeconfig'] = (changes) =>
      saveKubeconfig(folder, { server: url, token, cert, ...changes });
    const kubeconfig = writeKubeconfig({});
    const client = new KubeClient(new Transport(connectionFromFiles([kubeconfig])));
    const ready = (): Promise<unknown> =>
      waitFor('the API server', () => isReady(client), { processes: [etcd, apiServer] });
    await ready();
    const kubectlFlags = ['--kubeconfig', kubeconfig, '--cache-dir', join(folder, 'kubectl')];
    return {
      folder,
      url,
      binaries,
      kubeconfig,
      token,
      client,
      tls: { cert, key: readFileSync(tlsFile('key'), 'utf8') },
      etcdUrl,
      apiServer: () => apiServer,
      kubectl: (kubectlArgs, input) => run(join(binaries, 'kubectl'), [...kubectlFlags, ...kubectlArgs], { input }),
      writeKubeconfig,
      restartApiServer: async (whileDown) => {
        await apiServer.stop();
        await whileDown?.();
        apiServer = start(join(binaries, 'kube-apiserver'), args);
        await ready();
      },
      stop: () => stop().finally(() => client.close()),
    };
  } catch (error) {
    await stop();
    throw error;
  }
}

async function isReady(client: KubeClient): Promise<boolean> {
  await client.text({ method: 'GET', path: '/readyz' });
  return (await client.find('/api/v1/namespaces/default')) !== undefined;
}

async function startEtcd(binaries: string, folder: string): Promise<{ etcd: Running; etcdUrl: string }> {
  const [etcdUrl, peerUrl] = [`http://127.0.0.1:${await freePort()}`, `http://127.0.0.1:${await freePort()}`];
  const etcd = start(join(binaries, 'etcd'), [
    `--data-dir=${join(folder, 'etcd')}`,
    `--listen-client-urls=${etcdUrl}`,
    `--advertise-client-urls=${etcdUrl}`,
    `--listen-peer-urls=${peerUrl}`,
    `--initial-advertise-peer-urls=${peerUrl}`,
    `--initial-cluster=default=${peerUrl}`,
    '--unsafe-no-fsync',
    '--log-level=error',
  ]);
  return { etcd, etcdUrl };
}

function apiServerFlags(setting: { folder: string; port: number; token: string; etcdUrl: string }): string[] {
  const { folder, port, token, etcdUrl } = setting;
  const [tokens, signingKey] = [join(folder, 'tokens.csv'), join(folder, 'service-accounts.key')];
  const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  writeFileSync(signingKey, privateKey.export({ type: 'sec1', format: 'pem' }));
  writeFileSync(tokens, `${token},admin,admin,system:masters\n`);
  return [
    `--etcd-servers=${etcdUrl}`,
    `--cert-dir=${join(folder, 'certs')}`,
    `--secure-port=${port}`,
    '--bind-address=127.0.0.1',
    '--advertise-address=127.0.0.1',
    '--endpoint-reconciler-type=none',
    `--token-auth-file=${tokens}`,
    '--authorization-mode=RBAC',
    '--service-account-issuer=https://kubernetes.default.svc',
    `--service-account-key-file=${signingKey}`,
    `--service-account-signing-key-file=${signingKey}`,
    // Cluster IPs are loopback addresses, so a local process can stand behind a real Service.
    '--service-cluster-ip-range=127.1.0.0/24',
  ];
}

function saveKubeconfig(folder: string, { server, token, impersonate, cert }: Login & { cert: string }): string {
  const path = join(folder, `kubeconfig-${randomUUID().slice(0, 8)}`);
  const kubeconfig = {
    apiVersion: 'v1',
    kind: 'Config',
    clusters: [
      { name: 'local', cluster: { server, 'certificate-authority-data': Buffer.from(cert).toString('base64') } },
    ],
    users: [{ name: 'local', user: { token, as: impersonate?.user, 'as-groups': impersonate?.groups } }],
    contexts: [{ name: 'local', context: { cluster: 'local', user: 'local' } }],
    'current-context': 'local',
  };
  writeFileSync(path, JSON.stringify(kubeconfig), { mode: 0o600 });
  return path;
}
