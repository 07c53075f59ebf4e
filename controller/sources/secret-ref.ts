import { pathOf, SECRETS } from '../../kube/paths.ts';
import { fetchFailed } from '../../sources/errors.ts';
import type { HttpContext } from '../../sources/http/send.ts';
import { httpFor, parseCredentials, type SourceCredentials } from '../../sources/http/source-credentials.ts';
import type { SecretRef, SourceContext, SourceScope } from './source.ts';

/** Read at each pass, so that a rotated Secret is used at once. */
export async function readCredentials(
  { secretRef }: SecretRef,
  { namespace }: SourceScope,
  { client, signal }: SourceContext,
): Promise<SourceCredentials | undefined> {
  if (!secretRef?.name) return undefined;
  const label = `Secret ${namespace}/${secretRef.name}`;
  const path = pathOf(SECRETS, { namespace, name: secretRef.name });
  const secret = await client.find<{ data?: Record<string, string> }>(path, { signal });
  if (!secret) throw fetchFailed(`${label} not found: create it, or remove secretRef`);
  return parseCredentials(secret.data ?? {}, label);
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
