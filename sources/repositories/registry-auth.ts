import { basicAuthorization } from '../../base/address.ts';
import { isIP } from 'node:net';
import { objectOf, textOf } from '../../base/lenient-json.ts';
import { fetchFailed } from '../errors.ts';
import { readJson } from '../http/read-body.ts';
import { send, type HttpContext } from '../http/send.ts';
import type { SourceCredentials } from '../http/source-credentials.ts';
import { displayUrl, hostOf, linkedUrl } from '../http/urls.ts';
import { dockerLogin, parseDockerConfig, type RegistryLogin } from './docker-config.ts';

/** How to reach a repository of the registry at `origin`: anonymously at first, then as its challenge asks. */
export function registryHttp(
  origin: URL,
  repository: string,
  credentials: SourceCredentials | undefined,
  base: HttpContext,
): HttpContext {
  const config = credentials?.dockerConfig ? parseDockerConfig(credentials.dockerConfig, credentials.label) : undefined;
  const own = credentials?.login.password || credentials?.login.token ? credentials.login : undefined;
  const login: RegistryLogin | undefined = (config && dockerLogin(config, `${origin.host}/${repository}`)) ?? own;
  const access = { ...credentials?.tls, origin: origin.origin };

  function loginAt(realm: URL): RegistryLogin | undefined {
    if (!login || isOwnTokenService(realm, origin)) return login;
    const named = config && dockerLogin(config, realm.host);
    if (named) return named;
    const asked = `the registry ${origin.host} asks for its credentials to be sent to another host, ${realm.origin}`;
    throw fetchFailed(`${asked}; if that is right, add that host to the Docker config`);
  }

  async function answer(challenge: string): Promise<string | undefined> {
    if (login?.token && !login.username) return `Bearer ${login.token}`;
    const { realm: link, service, scope } = bearerParameters(challenge);
    if (!link) return basicOf(login);
    const realm = linkedUrl(link, origin);
    const offered = loginAt(realm);
    const wanted = { scopes: scopesFor(repository, scope), service };
    const tls = realm.origin === access.origin ? access : { ca: access.ca };
    const authorization = offered?.identityToken ? undefined : basicOf(offered);
    const http = { ...base, access: { ...tls, origin: realm.origin, authorization } };
    return `Bearer ${await requestToken(http, realm, wanted, offered?.identityToken)}`;
  }

  return { ...base, access: { ...access, answer } };
}

function basicOf(login: RegistryLogin | undefined): string | undefined {
  const password = login?.password ?? login?.token;
  return password && basicAuthorization(login?.username ?? '', password);
}

function bearerParameters(challenge: string): { realm?: string; service?: string; scope?: string } {
  const [, parameters = ''] = /\bBearer\s+(.*)/is.exec(challenge) ?? [];
  const read = (name: string): string | undefined => {
    const [, quoted, bare] =
      new RegExp(String.raw`(?:^|[\s,])${name}=(?:"([^"]*)"|([^\s,]+))`, 'i').exec(parameters) ?? [];
    return quoted ?? bare;
  };
  return { realm: read('realm'), service: read('service'), scope: read('scope') };
}

/**
 * The right to pull, and whatever the challenge names, as Helm asks for them. Azure's registry lists tags only for
 * `metadata_read`, and a registry that is a proxy may know the repository by another name.
 */
function scopesFor(repository: string, challenged = ''): string[] {
  const own = `repository:${repository}:`;
  const named = challenged.split(' ').filter(Boolean);
  const actions = named.flatMap((scope) => (scope.startsWith(own) ? scope.slice(own.length).split(',') : []));
  return [own + [...new Set([...actions, 'pull'])].join(), ...named.filter((scope) => !scope.startsWith(own))];
}

/**
 * The protocol has a registry name the service that takes its passwords. That is often a sibling (`auth.docker.io` for
 * `registry-1.docker.io`) or the parent domain (`gitlab.com`); any other host, or a step down from TLS, is not trusted.
 */
export function isOwnTokenService(realm: URL, registry: URL): boolean {
  if (registry.protocol === 'https:' && realm.protocol !== 'https:') return false;
  const [host, service] = [hostOf(registry), hostOf(realm)];
  if (isIP(host)) return service === host;
  const parent = host.slice(host.indexOf('.') + 1);
  // `co.uk` and its like are not one party's domain.
  const domain = parent.includes('.') && !/^(com?|net|org|ac|gov|edu)\.[a-z]{2}$/.test(parent) ? parent : host;
  return service === domain || service.endsWith(`.${domain}`);
}

/** An identity token is an OAuth 2 refresh token, which is posted. */
async function requestToken(
  http: HttpContext,
  realm: URL,
  { scopes, service }: { scopes: string[]; service: string | undefined },
  identityToken: string | undefined,
): Promise<string> {
  const url = new URL(realm);
  const grant = { grant_type: 'refresh_token', client_id: 'crd-guard', scope: scopes.join(' ') };
  const form = identityToken ? new URLSearchParams({ ...grant, refresh_token: identityToken }) : undefined;
  if (service) (form ?? url.searchParams).set('service', service);
  // A form takes all scopes in one field, and a query takes each in its own.
  if (!form) for (const scope of scopes) url.searchParams.append('scope', scope);
  const answer = objectOf(await send(http, { url, form }, readJson));
  const token = textOf(answer.token) ?? textOf(answer.access_token);
  if (!token) throw fetchFailed(`the token service ${displayUrl(realm)} answered without a token`);
  return token;
}
