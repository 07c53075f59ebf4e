import { basicAuthorization } from '../../base/address.ts';
import { isObject, type JsonObject } from '../../base/json.ts';
import { CredentialsError } from '../errors.ts';
import type { Credentials, CredentialSource } from './credential-cache.ts';
import { execPlugin } from './exec-plugin.ts';
import { fileAt, pemAt, textAt } from './kubeconfig-file.ts';
import { oidcProvider } from './oidc.ts';
import type { UserOrigin } from './oidc-store.ts';
import type { Surroundings } from './surroundings.ts';

export type ClusterAndUser = { cluster: JsonObject; user: JsonObject; origin?: UserOrigin };

/** Files rotate, so they are read again when this old, or as soon as the server refuses what they held. */
const FILES_MAX_AGE_MS = 60_000;

const WRITTEN_TOKEN_KEYS = ['token', 'tokenFile', 'token-file', 'username'];
const CERTIFICATE_KEYS = ['client-certificate', 'client-certificate-data'];
const PLUGINS_FOR_PROVIDERS = new Map([
  ['gcp', 'gke-gcloud-auth-plugin'],
  ['azure', 'kubelogin'],
]);

/** As in kubectl, a token, password or certificate that the user already has comes before a plugin. */
export function usesPlugin(user: JsonObject): boolean {
  return isObject(user.exec) && ![...WRITTEN_TOKEN_KEYS, ...CERTIFICATE_KEYS].some((key) => textAt(user, key));
}

export function credentialSource(context: ClusterAndUser, surroundings: Surroundings): CredentialSource {
  const { cluster, user } = context;
  const login = loginOf(context, surroundings);
  return async (signal) => {
    const ca = pemAt(cluster, 'certificate-authority');
    return { ca, ...writtenCredentials(user), ...(await login?.(signal)) };
  };
}

function loginOf({ cluster, user, origin }: ClusterAndUser, surroundings: Surroundings): CredentialSource | undefined {
  if (isObject(user.exec) && usesPlugin(user)) return execPlugin(user.exec, cluster, surroundings);
  const provider = user['auth-provider'];
  if (!isObject(provider) || WRITTEN_TOKEN_KEYS.some((key) => textAt(user, key))) return undefined;
  const name = textAt(provider, 'name') ?? '';
  if (name === 'oidc' && origin) return oidcProvider(origin, surroundings);
  const plugin = PLUGINS_FOR_PROVIDERS.get(name) ?? 'a credential plugin';
  throw new Error(
    `the auth-provider ${JSON.stringify(name)} is not supported, nor by kubectl: use ${plugin} under "exec"`,
  );
}

function writtenCredentials(user: JsonObject): Credentials {
  const cert = pemAt(user, 'client-certificate');
  const key = cert && pemAt(user, 'client-key');
  if (cert && !key) throw new CredentialsError('the kubeconfig has a client-certificate, but no client-key');
  return { authorization: writtenAuthorization(user), cert, key, expiresAt: Date.now() + FILES_MAX_AGE_MS };
}

function writtenAuthorization(user: JsonObject): string | undefined {
  const token = writtenToken(user)?.trim();
  if (token) return `Bearer ${token}`;
  const username = textAt(user, 'username');
  return username && basicAuthorization(username, textAt(user, 'password') ?? '');
}

/** The file is the one that rotates, so an inline token serves only while the file cannot be read. */
function writtenToken(user: JsonObject): string | undefined {
  const inline = textAt(user, 'token');
  try {
    return fileAt(user, 'tokenFile')?.trim() || inline || fileAt(user, 'token-file');
  } catch (error) {
    if (inline) return inline;
    throw error;
  }
}
