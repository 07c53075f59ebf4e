import { deadline } from '../../base/deadline.ts';
import { messageOf } from '../../base/errors.ts';
import type { JsonObject } from '../../base/json.ts';
import { jsonObjectIn } from '../../base/lenient-json.ts';
import { CredentialsError } from '../errors.ts';
import type { Credentials, CredentialSource } from './credential-cache.ts';
import { textAt } from './kubeconfig-file.ts';
import { refreshTokens } from './oidc-issuer.ts';
import { checkWritable, readProviderConfig, saveTokens, type UserOrigin } from './oidc-store.ts';
import type { Surroundings } from './surroundings.ts';

/** A token counts as expired this early, since the server's clock may be ahead of ours. */
const CLOCK_SKEW_MS = 10_000;
const REFRESH_TIMEOUT_MS = 30_000;

/** The `oidc` auth provider: the kubeconfig's ID token, refreshed and saved again once it has expired. */
export function oidcProvider(origin: UserOrigin, surroundings: Surroundings): CredentialSource {
  // A refresh runs to its end even if nobody waits, or the issuer would have replaced a token that we never saved.
  let refreshing: Promise<Credentials> | undefined;
  return async () => {
    const config = readProviderConfig(origin);
    const held = credentialsOf(config);
    if (held.expiresAt > Date.now()) return held;
    try {
      return await (refreshing ??= refresh(config, origin, surroundings).finally(() => (refreshing = undefined)));
    } catch (error) {
      const state = held.expiresAt > 0 ? 'has expired' : 'is missing or not valid';
      const problem = `${state}, and cannot be refreshed: ${messageOf(error)}`;
      throw new CredentialsError(`the OIDC token of user "${origin.name}" ${problem}; log in again`, { cause: error });
    }
  };
}

async function refresh(config: JsonObject, origin: UserOrigin, surroundings: Surroundings): Promise<Credentials> {
  if (!textAt(config, 'refresh-token')) throw new Error('the kubeconfig has no refresh-token');
  checkWritable(origin);
  const { signal, clear } = deadline(REFRESH_TIMEOUT_MS, `no answer within ${REFRESH_TIMEOUT_MS / 1000} s`);
  const tokens = await refreshTokens(config, surroundings, signal).finally(clear);
  saveTokens(origin, tokens);
  return credentialsOf(tokens);
}

function credentialsOf(config: JsonObject): Credentials & { expiresAt: number } {
  const token = textAt(config, 'id-token') ?? '';
  const { exp } = jsonObjectIn(Buffer.from(token.split('.')[1] ?? '', 'base64url').toString());
  return { authorization: `Bearer ${token}`, expiresAt: typeof exp === 'number' ? exp * 1000 - CLOCK_SKEW_MS : 0 };
}
