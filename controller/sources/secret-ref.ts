import { createSecureContext } from 'node:tls';
import { messageOf } from '../../base/errors.ts';
import { getOwn } from '../../base/json.ts';
import { pathOf, SECRETS } from '../../kube/paths.ts';
import { fetchFailed } from '../../sources/errors.ts';
import type { HttpContext } from '../../sources/http/send.ts';
import { httpFor, isHeaderSafe, type SourceCredentials } from '../../sources/http/source-credentials.ts';
import type { SecretRef, SourceContext, SourceScope } from './source.ts';

/** Read at each pass, so that a rotated Secret is used at once. */
export async function readCredentials(
  { secretRef }: SecretRef,
  { namespace }: SourceScope,
  context: SourceContext,
): Promise<SourceCredentials | undefined> {
  if (!secretRef?.name) return undefined;
  const { label, data } = await readSecret(
    { namespace, name: secretRef.name },
    'create it, or remove secretRef',
    context,
  );
  return parseCredentials(data, label);
}

/** `data` is in base64. `remedy` is what to do if there is no such Secret. */
export async function readSecret(
  { namespace, name }: { namespace: string; name: string },
  remedy: string,
  { client, signal }: SourceContext,
): Promise<{ label: string; data: Record<string, string> }> {
  const label = `Secret ${namespace}/${name}`;
  const secret = await client.find<{ data?: Record<string, string> }>(pathOf(SECRETS, { namespace, name }), { signal });
  if (!secret) throw fetchFailed(`${label} not found: ${remedy}`);
  return { label, data: secret.data ?? {} };
}

export async function openHttp(
  home: URL,
  spec: SecretRef,
  scope: SourceScope,
  context: SourceContext,
): Promise<HttpContext> {
  const credentials = await readCredentials(spec, scope, context);
  return httpFor(home, credentials, { network: scope.settings, signal: context.signal });
}

/** `data` is in base64, as a Secret holds it. */
function parseCredentials(data: Record<string, string>, label: string): SourceCredentials {
  // A value that was made with `echo` or read from a file ends in a line break.
  const read = (key: string): string | undefined =>
    Buffer.from(getOwn(data, key) ?? '', 'base64')
      .toString()
      .replace(/\r?\n$/, '') || undefined;
  const login = { username: read('username'), password: read('password'), token: read('token')?.trim() };
  const tls = {
    ca: read('caFile') ?? read('ca.crt'),
    cert: read('certFile') ?? read('tls.crt'),
    key: read('keyFile') ?? read('tls.key'),
  };
  const credentials = { label, login, tls, dockerConfig: read('.dockerconfigjson') };
  const problem = problemOf(credentials);
  if (problem) throw fetchFailed(`${label} ${problem}`);
  return credentials;
}

function problemOf({ login, tls, dockerConfig }: SourceCredentials): string | undefined {
  if (![...Object.values(login), ...Object.values(tls), dockerConfig].some(Boolean)) {
    return 'has none of the keys token, username, password, .dockerconfigjson, caFile, certFile and keyFile';
  }
  if (login.username && !login.password && !login.token) return 'has a username but no password';
  if (login.token && !isHeaderSafe(login.token)) return 'has a token with characters that an HTTP header cannot hold';
  if (tls.ca && !tls.ca.includes('-----BEGIN ')) return 'has a CA (caFile or ca.crt) that is not PEM';
  if (!tls.cert !== !tls.key) return 'needs both certFile and keyFile (or tls.crt and tls.key), or neither';
  try {
    if (tls.cert) createSecureContext({ cert: tls.cert, key: tls.key });
    return undefined;
  } catch (error) {
    return `has a client certificate and key that cannot be used: ${messageOf(error)}`;
  }
}
