import { basicAuthorization } from '../../base/address.ts';
import type { Tls } from './connection.ts';
import { accessIn, type HttpContext } from './send.ts';

export type Login = { username?: string; password?: string; token?: string };

/** From a Bootstrap's Secret or a user's Docker config. `label` names that Secret or file in messages. */
export type SourceCredentials = { label: string; login: Login; tls: Tls; dockerConfig?: string };

export function isHeaderSafe(token: string): boolean {
  return !/[^ -~]/.test(token);
}

/** A password with no username is a token, as crd-bootstrap sent it to Helm repositories. */
function authorizationOf({ username, password, token }: Login): string | undefined {
  if (!token && username && password) return basicAuthorization(username, password);
  const bearer = token ?? password;
  return bearer && `Bearer ${bearer}`;
}

/** `base` with credentials for the origin of `home` alone. Those that are given win over any in the address. */
export function httpFor(home: URL, credentials: SourceCredentials | undefined, base: HttpContext): HttpContext {
  const inAddress = accessIn(home);
  const authorization = authorizationOf(credentials?.login ?? {}) ?? inAddress.authorization;
  return { ...base, access: { ...inAddress, ...credentials?.tls, authorization } };
}
