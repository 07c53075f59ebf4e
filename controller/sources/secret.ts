import { pathOf, SECRETS } from '../../kube/paths.ts';
import { fetchFailed } from '../../sources/errors.ts';
import type { Http } from '../../sources/http/client.ts';
import { httpFor, parseCredentials, type Credentials } from '../../sources/http/credentials.ts';
import type { SecretRef, SourceContext, SourceScope } from './source.ts';

/** Read at each pass, so that a rotated Secret is used at once. */
export async function readCredentials(
  { secretRef }: SecretRef,
  { namespace }: SourceScope,
  { client, signal }: SourceContext,
): Promise<Credentials | undefined> {
  if (!secretRef?.name) return undefined;
  const label = `Secret ${namespace}/${secretRef.name}`;
  const path = pathOf(SECRETS, { namespace, name: secretRef.name });
  const secret = await client.find<{ data?: Record<string, string> }>(path, { signal });
  if (!secret) throw fetchFailed(`${label} not found: create it, or remove secretRef`);
  return parseCredentials(secret.data ?? {}, label);
}

export async function openHttp(home: URL, spec: SecretRef, scope: SourceScope, context: SourceContext): Promise<Http> {
  const credentials = await readCredentials(spec, scope, context);
  return httpFor(home, credentials, { network: scope.settings, signal: context.signal });
}
