import { createSecureContext } from 'node:tls';
import { messageOf } from '../../base/errors.ts';
import { getOwn } from '../../base/json.ts';
import { fetchFailed } from '../errors.ts';
import type { Tls } from './connection.ts';
import { accessIn, basicAuthorization, type HttpContext } from './send.ts';

export type Login = { username?: string; password?: string; token?: string };

/** What a source's Secret holds. `label` names the Secret in messages. */
export type SourceCredentials = { label: string; login: Login; tls: Tls; dockerConfig?: string };

/** `data` is in base64, as a Secret holds it. */
export function parseCredentials(data: Record<string, string>, label: string): SourceCredentials {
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
  if (login.token && /[^ -~]/.test(login.token)) return 'has a token with characters that an HTTP header cannot hold';
  if (tls.ca && !tls.ca.includes('-----BEGIN ')) return 'has a CA (caFile or ca.crt) that is not PEM';
  if (!tls.cert !== !tls.key) return 'needs both certFile and keyFile (or tls.crt and tls.key), or neither';
  try {
    if (tls.cert) createSecureContext({ cert: tls.cert, key: tls.key });
    return undefined;
  } catch (error) {
    return `has a client certificate and key that cannot be used: ${messageOf(error)}`;
  }
}

/** A password with no username is a token, as crd-bootstrap sent it to Helm repositories. */
function authorizationOf({ username, password, token }: Login): string | undefined {
  if (!token && username && password) return basicAuthorization(username, password);
  const bearer = token ?? password;
  return bearer && `Bearer ${bearer}`;
}

/** How a pass reaches a source whose credentials belong to the origin of `home`. */
export function httpFor(home: URL, credentials: SourceCredentials | undefined, base: HttpContext): HttpContext {
  const inAddress = accessIn(home);
  const authorization = authorizationOf(credentials?.login ?? {}) ?? inAddress.authorization;
  return { ...base, access: { ...inAddress, ...credentials?.tls, authorization } };
}
