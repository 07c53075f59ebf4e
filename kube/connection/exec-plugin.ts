import { isatty } from 'node:tty';
import { deadline } from '../../base/deadline.ts';
import { codeOf, messageOf } from '../../base/errors.ts';
import { isObject, stringifyJson, type JsonObject } from '../../base/json.ts';
import { secureContextFor } from '../../base/tls.ts';
import { CredentialsError } from '../errors.ts';
import type { Credentials, CredentialSource } from './credential-cache.ts';
import { namedEntry, parseKubeconfig, pemAt, textAt } from './kubeconfig-file.ts';
import { runPlugin } from './run-plugin.ts';
import type { Surroundings } from './surroundings.ts';

const API_VERSIONS = ['client.authentication.k8s.io/v1', 'client.authentication.k8s.io/v1beta1'];
const INTERACTIVE_MODES = ['Never', 'IfAvailable', 'Always'];
const CLUSTER_EXTENSION = 'client.authentication.k8s.io/exec';

type Plugin = {
  command: string;
  args: string[];
  env: Record<string, string>;
  apiVersion: string;
  interactiveMode: string;
};

/** Credentials from the program that a kubeconfig's user names under `exec`, by client-go's protocol. */
export function execPlugin(exec: JsonObject, cluster: JsonObject, surroundings: Surroundings): CredentialSource {
  const plugin = parsePlugin(exec);
  const { command, args, apiVersion } = plugin;
  return async (abandoned) => {
    const interrupts = surroundings.watchInterrupts?.();
    const { signal, clear } = deadline(Infinity, '', abandoned, interrupts?.signal);
    try {
      const interactive = isInteractive(plugin);
      const spec = { cluster: exec.provideClusterInfo === true ? clusterInfo(cluster) : undefined, interactive };
      const request = stringifyJson({ kind: 'ExecCredential', apiVersion, spec });
      const env = { ...surroundings.environment, ...plugin.env, KUBERNETES_EXEC_INFO: request };
      return parseAnswer(await runPlugin({ command, args, env, interactive }, signal), apiVersion);
    } catch (error) {
      const problem = codeOf(error) === 'ENOENT' ? notFound(exec) : messageOf(error);
      throw new CredentialsError(`the credential plugin ${command} ${problem}`, { cause: error });
    } finally {
      clear();
      interrupts?.clear();
    }
  };
}

function parsePlugin(exec: JsonObject): Plugin {
  const command = textAt(exec, 'command');
  if (!command) throw new Error('the kubeconfig\'s "exec" has no command');
  const oneOf = (key: string, allowed: string[], fallback = ''): string => {
    const value = textAt(exec, key) ?? fallback;
    if (allowed.includes(value)) return value;
    const wanted = allowed.join(' or ');
    throw new Error(`the credential plugin ${command} has the ${key} "${value}" in the kubeconfig: write ${wanted}`);
  };
  const variables = Array.isArray(exec.env) ? exec.env.filter(isObject) : [];
  return {
    command,
    args: Array.isArray(exec.args) ? exec.args.map(asWord) : [],
    env: Object.fromEntries(variables.map(({ name, value }) => [asWord(name), asWord(value)])),
    apiVersion: oneOf('apiVersion', API_VERSIONS),
    interactiveMode: oneOf('interactiveMode', INTERACTIVE_MODES, 'IfAvailable'),
  };
}

function asWord(value: unknown): string {
  return typeof value === 'string' ? value : value === undefined || value === null ? '' : stringifyJson(value);
}

function isInteractive({ interactiveMode }: Plugin): boolean {
  const isTerminal = isatty(0);
  if (interactiveMode === 'Always' && !isTerminal) {
    throw new Error('has interactiveMode Always, but standard input is not a terminal');
  }
  return interactiveMode !== 'Never' && isTerminal;
}

function clusterInfo(cluster: JsonObject): JsonObject {
  const ca = pemAt(cluster, 'certificate-authority');
  return {
    server: cluster.server,
    'tls-server-name': textAt(cluster, 'tls-server-name'),
    'insecure-skip-tls-verify': cluster['insecure-skip-tls-verify'] || undefined,
    'certificate-authority-data': ca && Buffer.from(ca).toString('base64'),
    'proxy-url': textAt(cluster, 'proxy-url'),
    'disable-compression': cluster['disable-compression'] || undefined,
    config: namedEntry(cluster, 'extension', CLUSTER_EXTENSION) ?? null,
  };
}

function notFound(exec: JsonObject): string {
  const hint = textAt(exec, 'installHint')?.trim();
  return `was not found${hint ? `\n${hint}` : ': install it, or correct its command in the kubeconfig'}`;
}

/** No message quotes the output, which holds credentials. */
function parseAnswer(output: string, apiVersion: string): Credentials {
  const answer = decode(output);
  if (answer.kind !== undefined && answer.kind !== 'ExecCredential') throw new Error('printed no ExecCredential');
  if (answer.apiVersion !== apiVersion) {
    const given = API_VERSIONS.find((known) => known === answer.apiVersion) ?? 'another apiVersion';
    throw new Error(`answered in ${given}, but the kubeconfig asks for ${apiVersion}`);
  }
  const status = isObject(answer.status) ? answer.status : {};
  const [token, cert, key] = ['token', 'clientCertificateData', 'clientKeyData'].map((name) => textAt(status, name));
  if (!token && !cert && !key) throw new Error('gave neither a token nor a certificate');
  if (!cert !== !key) throw new Error('gave a certificate or a key without the other');
  if (cert) checkPair(cert, key);
  const expiry = textAt(status, 'expirationTimestamp');
  const expiresAt = expiry === undefined ? undefined : Date.parse(expiry);
  if (Number.isNaN(expiresAt)) throw new Error('gave an expirationTimestamp that is not a time');
  return { authorization: token && `Bearer ${token.trim()}`, cert, key, expiresAt };
}

/** client-go takes YAML here, as it does in a kubeconfig. */
function decode(output: string): JsonObject {
  try {
    if (output.trim() !== '') return parseKubeconfig(output, '');
  } catch {
    // The same failure as no output.
  }
  throw new Error('printed no ExecCredential');
}

function checkPair(cert: string, key: string | undefined): void {
  try {
    secureContextFor({ cert, key });
  } catch (error) {
    throw new Error('gave a certificate and key that are not a valid pair', { cause: error });
  }
}
