import { existsSync, readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { KubeConfig } from '@kubernetes/client-node';
import { load, YAMLException } from 'js-yaml';
import { messageOf } from '../../base/errors.ts';
import { getOwn, isObject, type JsonObject } from '../../base/json.ts';

/** One context of a kubeconfig. */
export type Connection = {
  config: KubeConfig;
  server: string;
  /** The context's namespace, or the pod's. */
  namespace: string | undefined;
  /** The impersonation headers that the kubeconfig asks for. @kubernetes/client-node would drop all but the user. */
  headers: Record<string, string | string[]>;
};

/** Keys of a kubeconfig's cluster and user that replace those of the chosen context, as a client's flags do. */
export type ConnectionOverrides = { cluster?: JsonObject; user?: JsonObject };

type ParsedKubeconfig = { label: string; folder?: string; content: JsonObject };
type KubeconfigContext = { namespace: string | undefined; cluster: JsonObject; user: JsonObject };

const CLUSTER_FILE_KEYS = ['certificate-authority'];
const USER_FILE_KEYS = ['client-certificate', 'client-key', 'tokenFile', 'token-file'];
const USER_PROGRAM_KEYS = ['exec', 'auth-provider'];
const SERVICE_ACCOUNT_TOKEN = '/var/run/secrets/kubernetes.io/serviceaccount/token';

/** Merges the files as kubectl does: the first to define a name wins. With no file, the overrides are all there is. */
export function connectionFromFiles(
  files: string[],
  contextName?: string,
  overrides: ConnectionOverrides = {},
): Connection {
  const documents = files.map((file) => ({ ...parse(readKubeconfig(file), file), folder: dirname(resolve(file)) }));
  const context = files.length > 0 || !overrides.cluster?.server ? selectContext(documents, contextName) : undefined;
  return toConnection({
    namespace: context?.namespace,
    cluster: { ...context?.cluster, ...overrides.cluster },
    user: { ...context?.user, ...overrides.user },
  });
}

/** The pod's own credentials, if this is a pod. */
export function connectionInCluster(): Connection | undefined {
  if (!existsSync(SERVICE_ACCOUNT_TOKEN)) return undefined;
  const config = new KubeConfig();
  config.loadFromCluster();
  const namespace = config.getContextObject(config.getCurrentContext())?.namespace?.trim();
  return { config, server: config.getCurrentCluster()?.server ?? '', namespace, headers: {} };
}

/** For a kubeconfig that someone else supplied: it may hold inline credentials only. */
export function connectionFromUntrusted(text: string, label: string): Connection {
  const context = selectContext([parse(text, label)], undefined);
  const refuse = (entry: JsonObject, keys: string[], effect: string): void => {
    const key = keys.find((candidate) => entry[candidate]);
    if (key) throw new Error(`${label}: "${key}" would ${effect}; give the credentials inline instead`);
  };
  refuse(context.user, USER_PROGRAM_KEYS, 'run a program');
  refuse(context.user, USER_FILE_KEYS, 'read a file');
  refuse(context.cluster, CLUSTER_FILE_KEYS, 'read a file');
  return toConnection(context);
}

function readKubeconfig(file: string): string {
  try {
    return readFileSync(file, 'utf8');
  } catch (error) {
    throw new Error(`cannot read the kubeconfig: ${messageOf(error)}`, { cause: error });
  }
}

function parse(text: string, label: string): ParsedKubeconfig {
  let content: unknown;
  try {
    content = text.trim() === '' ? {} : load(text, { json: true });
  } catch (error) {
    // The parser's own message quotes the text, which holds credentials.
    const line = error instanceof YAMLException && error.mark ? error.mark.line + 1 : undefined;
    // oxlint-disable-next-line preserve-caught-error
    throw new Error(`${label}${line ? `:${line}` : ''}: the kubeconfig is not valid YAML`);
  }
  if (!isObject(content)) throw new Error(`${label}: not a kubeconfig`);
  return { label, content };
}

function selectContext(documents: ParsedKubeconfig[], wanted: string | undefined): KubeconfigContext {
  const label = documents.map((document) => document.label).join(', ');
  const name = wanted ?? documents.map(({ content }) => content['current-context']).find(Boolean);
  if (typeof name !== 'string') throw new Error(`${label}: the kubeconfig has no current-context`);
  const context = findEntry(documents, 'context', name, []);
  if (!context) throw new Error(`${label}: the kubeconfig has no context ${JSON.stringify(name)}`);
  const cluster = findEntry(documents, 'cluster', context.cluster, CLUSTER_FILE_KEYS);
  if (typeof cluster?.server !== 'string' || !URL.canParse(cluster.server)) {
    throw new Error(`${label}: context ${JSON.stringify(name)} names no cluster with a server URL`);
  }
  const user = findEntry(documents, 'user', context.user, USER_FILE_KEYS) ?? {};
  return { namespace: typeof context.namespace === 'string' ? context.namespace : undefined, cluster, user };
}

/** The named entry, with its file names made absolute. */
function findEntry(
  documents: ParsedKubeconfig[],
  kind: string,
  name: unknown,
  fileKeys: string[],
): JsonObject | undefined {
  for (const { content, folder } of documents) {
    const list = content[`${kind}s`];
    const named = Array.isArray(list) ? list.filter(isObject).find((item) => item.name === name) : undefined;
    const entry = getOwn(named, kind);
    if (!isObject(entry)) continue;
    const located = Object.entries(entry).map(([key, value]) =>
      folder && fileKeys.includes(key) && typeof value === 'string' && value
        ? [key, resolve(folder, value)]
        : [key, value],
    );
    return { ...Object.fromEntries(located), ...locatedProgram(entry.exec, folder) };
  }
  return undefined;
}

function locatedProgram(exec: unknown, folder: string | undefined): JsonObject {
  if (!folder || !isObject(exec) || typeof exec.command !== 'string' || !exec.command.includes('/')) return {};
  return { exec: { ...exec, command: resolve(folder, exec.command) } };
}

function toConnection({ namespace, cluster, user }: KubeconfigContext): Connection {
  // @kubernetes/client-node reads `token-file` only once, and ignores `tokenFile`. Its auth provider named `tokenFile`
  // rereads a rotated token, so both are turned into that.
  const tokenFile = user.tokenFile ?? user['token-file'];
  const provider = tokenFile && !user.token ? { 'auth-provider': { name: 'tokenFile', config: { tokenFile } } } : {};
  const config = new KubeConfig();
  config.loadFromString(
    JSON.stringify({
      apiVersion: 'v1',
      clusters: [{ name: 'cluster', cluster }],
      users: [{ name: 'user', user: { ...user, ...provider, 'token-file': undefined } }],
      contexts: [{ name: 'context', context: { cluster: 'cluster', user: 'user' } }],
      'current-context': 'context',
    }),
  );
  return { config, server: config.getCurrentCluster()?.server ?? '', namespace, headers: impersonation(user) };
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
