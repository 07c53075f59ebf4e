import { existsSync, readFileSync } from 'node:fs';
import { isIPv6 } from 'node:net';
import { dirname, resolve } from 'node:path';
import { isObject, type JsonObject } from '../../base/json.ts';
import { CredentialCache } from './credential-cache.ts';
import { credentialSource, usesPlugin, type ClusterAndUser } from './credentials.ts';
import type { Route } from './dial.ts';
import { namedEntry, parseKubeconfig, readKubeconfig, textAt } from './kubeconfig-file.ts';
import { parseProxy, proxyFromEnvironment } from './proxy.ts';
import type { Surroundings } from './surroundings.ts';

/** One context of a kubeconfig. Transports that share it share its login. */
export type Connection = {
  server: string;
  route: Route;
  credentials: CredentialCache;
  /** Whether the credentials come from a program, which may prompt for them. */
  usesPlugin: boolean;
  /** The context's namespace, or the pod's. */
  namespace: string | undefined;
  /** The impersonation headers that the kubeconfig asks for. */
  headers: Record<string, string | string[]>;
};

/** Keys of a kubeconfig's cluster and user that replace those of the chosen context, as a client's flags do. */
export type ConnectionOverrides = { cluster?: JsonObject; user?: JsonObject };

type ParsedKubeconfig = { label: string; file?: string; content: JsonObject };
type KubeconfigContext = ClusterAndUser & { namespace: string | undefined };

const CLUSTER_FILE_KEYS = ['certificate-authority'];
const USER_FILE_KEYS = ['client-certificate', 'client-key', 'tokenFile', 'token-file'];
const USER_PROGRAM_KEYS = ['exec', 'auth-provider'];
const SERVICE_ACCOUNT = '/var/run/secrets/kubernetes.io/serviceaccount';

/** Merges the files as kubectl does: the first to define a name wins. With no file, the overrides are all there is. */
export function connectionFromFiles(
  files: string[],
  contextName?: string,
  overrides: ConnectionOverrides = {},
  surroundings: Surroundings = {},
): Connection {
  const documents = files.map((file) => ({
    label: file,
    file: resolve(file),
    content: parseKubeconfig(readKubeconfig(file), file),
  }));
  const context = files.length > 0 || !overrides.cluster?.server ? selectContext(documents, contextName) : undefined;
  const cluster = { ...context?.cluster, ...overrides.cluster };
  const user = { ...context?.user, ...overrides.user };
  return toConnection({ namespace: context?.namespace, origin: context?.origin, cluster, user }, surroundings);
}

/**
 * The pod's own credentials, if this is a pod. They never go through a proxy: one that a pod is given is for what lies
 * outside the cluster.
 */
export function connectionInCluster(
  { KUBERNETES_SERVICE_HOST: host, KUBERNETES_SERVICE_PORT: port }: Record<string, string | undefined>,
  folder = SERVICE_ACCOUNT,
): Connection | undefined {
  const present = (name: string): string | undefined => [`${folder}/${name}`].find(existsSync);
  const [tokenFile, namespaceFile] = [present('token'), present('namespace')];
  if (!host || !port || !tokenFile) return undefined;
  return toConnection({
    namespace: namespaceFile && readFileSync(namespaceFile, 'utf8').trim(),
    cluster: {
      server: `https://${isIPv6(host) ? `[${host}]` : host}:${port}`,
      'certificate-authority': present('ca.crt'),
    },
    user: { tokenFile },
  });
}

/** For a kubeconfig that someone else supplied: it may hold inline credentials only. */
export function connectionFromUntrusted(text: string, label: string): Connection {
  const context = selectContext([{ label, content: parseKubeconfig(text, label) }], undefined);
  const refuse = (entry: JsonObject, keys: string[], effect: string): void => {
    const key = keys.find((candidate) => entry[candidate]);
    if (key) throw new Error(`${label}: "${key}" would ${effect}; give the credentials inline instead`);
  };
  refuse(context.user, USER_PROGRAM_KEYS, 'run a program');
  refuse(context.user, USER_FILE_KEYS, 'read a file');
  refuse(context.cluster, CLUSTER_FILE_KEYS, 'read a file');
  const connection = toConnection(context);
  if (connection.route.url.protocol === 'https:' || connection.route.insecure) return connection;
  throw new Error(`${label}: the server is not https://, which needs "insecure-skip-tls-verify"`);
}

function selectContext(documents: ParsedKubeconfig[], wanted: string | undefined): KubeconfigContext {
  const label = documents.map((document) => document.label).join(', ');
  const name = wanted ?? documents.map(({ content }) => content['current-context']).find(Boolean);
  if (typeof name !== 'string') throw new Error(`${label}: the kubeconfig has no current-context`);
  const context = findEntry(documents, 'context', name, [])?.entry;
  if (!context) throw new Error(`${label}: the kubeconfig has no context ${JSON.stringify(name)}`);
  const cluster = findEntry(documents, 'cluster', context.cluster, CLUSTER_FILE_KEYS)?.entry;
  if (typeof cluster?.server !== 'string' || !URL.canParse(cluster.server)) {
    throw new Error(`${label}: context ${JSON.stringify(name)} names no cluster with a server URL`);
  }
  const { entry: user = {}, file } = findEntry(documents, 'user', context.user, USER_FILE_KEYS) ?? {};
  const origin = file ? { file, name: textAt(context, 'user') ?? '' } : undefined;
  return { namespace: typeof context.namespace === 'string' ? context.namespace : undefined, cluster, user, origin };
}

/** The named entry, with its file names made absolute, and the file that defines it. */
function findEntry(
  documents: ParsedKubeconfig[],
  kind: string,
  name: unknown,
  fileKeys: string[],
): { entry: JsonObject; file: string | undefined } | undefined {
  for (const { content, file } of documents) {
    const entry = namedEntry(content, kind, name);
    if (!entry) continue;
    const folder = file && dirname(file);
    const located = Object.entries(entry).map(([key, value]) =>
      folder && fileKeys.includes(key) && typeof value === 'string' && value
        ? [key, resolve(folder, value)]
        : [key, value],
    );
    return { entry: { ...Object.fromEntries(located), ...locatedProgram(entry.exec, folder) }, file };
  }
  return undefined;
}

function locatedProgram(exec: unknown, folder: string | undefined): JsonObject {
  if (!folder || !isObject(exec) || typeof exec.command !== 'string' || !exec.command.includes('/')) return {};
  return { exec: { ...exec, command: resolve(folder, exec.command) } };
}

function toConnection(context: KubeconfigContext, surroundings: Surroundings = {}): Connection {
  const { namespace, cluster, user } = context;
  const server = textAt(cluster, 'server')?.replace(/\/$/, '') ?? '';
  const route = routeTo(server, cluster, surroundings);
  // kubectl sends no credentials in the clear. An http:// server, such as `kubectl proxy`, adds its own.
  const secured = route.url.protocol === 'https:' ? context : { cluster: {}, user: {} };
  const credentials = new CredentialCache(credentialSource(secured, surroundings));
  return { server, route, credentials, usesPlugin: usesPlugin(secured.user), namespace, headers: impersonation(user) };
}

function routeTo(server: string, cluster: JsonObject, { proxy, extraCa }: Surroundings): Route {
  const url = URL.canParse(server) ? new URL(server) : undefined;
  if (!url || !/^https?:$/.test(url.protocol))
    throw new Error("the cluster's server must be an https:// or http:// address");
  const ownProxy = textAt(cluster, 'proxy-url');
  return {
    url,
    proxy: ownProxy ? parseProxy(ownProxy, "the kubeconfig's proxy-url") : proxyFromEnvironment(url, proxy),
    serverName: textAt(cluster, 'tls-server-name'),
    insecure: cluster['insecure-skip-tls-verify'] === true,
    extraCa,
  };
}

function impersonation(user: JsonObject): Connection['headers'] {
  const extras = isObject(user['as-user-extra']) ? Object.entries(user['as-user-extra']) : [];
  const headers: [string, unknown][] = [
    ['Impersonate-User', user.as],
    ['Impersonate-Uid', user['as-uid']],
    ['Impersonate-Group', user['as-groups']],
    ...extras.map(([key, values]): [string, unknown] => [`Impersonate-Extra-${encodeURIComponent(key)}`, values]),
  ];
  return Object.fromEntries(
    headers.filter(([, value]) => value).map(([key, value]) => [key, [value].flat().map(String)]),
  );
}
