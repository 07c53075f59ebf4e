import type { Json, JsonObject } from '../../base/json.ts';
import { objectOf, textOf } from '../../base/lenient-json.ts';
import { fetchFailed } from '../errors.ts';
import type { Login } from '../http/source-credentials.ts';
import { registryHost } from './reference.ts';

/** `token` goes to the registry as it is; `identityToken` is exchanged for one. */
export type RegistryLogin = Login & { identityToken?: string };

export function parseDockerConfig(text: string, label: string): JsonObject {
  try {
    return objectOf(JSON.parse(text));
  } catch {
    // The parser's own message quotes the text.
    throw fetchFailed(`the Docker config in ${label} is not valid JSON`);
  }
}

/**
 * The member of `auths` or `credHelpers` for `target`, which is a host and optionally a repository. Keys may have a
 * scheme, an API path (`https://index.docker.io/v1/`) or, as for the kubelet, a repository prefix. The longest wins.
 */
export function entryFor(entries: Json | undefined, target: string): { key: string; value?: Json } | undefined {
  const scopeOf = (key: string): string => {
    const [host = '', ...path] = key
      .replace(/^\w+:\/\//, '')
      .replace(/(\/v[12])?\/*$/, '')
      .split('/');
    return [registryHost(host.toLowerCase()), ...path, ''].join('/');
  };
  return Object.entries(objectOf(entries))
    .filter(([key]) => scopeOf(`${target}/-`).startsWith(scopeOf(key)))
    .map(([key, value]) => ({ key, value }))
    .sort((a, b) => scopeOf(b.key).length - scopeOf(a.key).length)[0];
}

export function dockerLogin(config: JsonObject, target: string): RegistryLogin | undefined {
  const entry = objectOf(entryFor(config.auths, target)?.value);
  const [, username, password] =
    /^([^:]*):(.*?)\s*$/s.exec(Buffer.from(textOf(entry.auth) ?? '', 'base64').toString()) ?? [];
  const login = {
    username: username || textOf(entry.username),
    password: password || textOf(entry.password),
    token: textOf(entry.registrytoken),
    identityToken: textOf(entry.identitytoken),
  };
  return login.password || login.token || login.identityToken ? login : undefined;
}
