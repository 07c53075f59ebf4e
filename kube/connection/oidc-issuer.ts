import { basicAuthorization } from '../../base/address.ts';
import { MIB } from '../../base/bytes.ts';
import type { JsonObject } from '../../base/json.ts';
import { jsonObjectIn } from '../../base/lenient-json.ts';
import { connectionProblem } from '../../base/tls.ts';
import { Channel, type Exchange } from './channel.ts';
import { pemAt, textAt } from './kubeconfig-file.ts';
import { proxyFromEnvironment } from './proxy.ts';
import { readText } from './read-response.ts';
import type { Surroundings } from './surroundings.ts';

type Answer = { status: number; location: string | undefined; body: JsonObject };
type Ask = (url: URL, request: Pick<Exchange, 'method' | 'headers' | 'body'>) => Promise<Answer>;

const MAX_REDIRECTS = 10;

/** Trades the refresh token of an `auth-provider.config` for new tokens, which come under that config's own keys. */
export async function refreshTokens(
  config: JsonObject,
  surroundings: Surroundings,
  signal: AbortSignal,
): Promise<Record<string, string>> {
  const ask = asker(pemAt(config, 'idp-certificate-authority'), surroundings, signal);
  const { status, body } = await requestTokens(ask, await tokenEndpoint(ask, config), config);
  if (status >= 300 || body.error) {
    // Only the standard's error code is quoted: a description may echo the token.
    const code = /^[a-z_]{1,40}$/.exec(textAt(body, 'error') ?? '')?.[0];
    throw new Error(`the issuer answered ${status}${code ? ` ${code}` : ''}`);
  }
  const [idToken, refreshToken] = [textAt(body, 'id_token'), textAt(body, 'refresh_token')];
  if (!idToken) throw new Error('the issuer gave no id_token, as when the login lacked the scope "openid"');
  return { 'id-token': idToken, ...(refreshToken && { 'refresh-token': refreshToken }) };
}

async function tokenEndpoint(ask: Ask, config: JsonObject): Promise<URL> {
  const issuer = textAt(config, 'idp-issuer-url')?.replace(/\/$/, '') ?? '';
  let url = httpUrl(`${issuer}/.well-known/openid-configuration`, "the kubeconfig's idp-issuer-url");
  for (let hops = 0; ; hops++) {
    const { status, location, body } = await ask(url, { method: 'GET', headers: {}, body: undefined });
    if (status === 200) return httpUrl(textAt(body, 'token_endpoint') ?? '', "the issuer's token_endpoint");
    if (!location || hops === MAX_REDIRECTS) throw new Error(`the issuer's discovery document answered ${status}`);
    url = httpUrl(location, "the issuer's redirect", url);
  }
}

/** Issuers differ in where they want the client's credentials, so kubectl tries the header and then the form. */
async function requestTokens(ask: Ask, endpoint: URL, config: JsonObject): Promise<Answer> {
  const [id = '', secret = ''] = [textAt(config, 'client-id'), textAt(config, 'client-secret')];
  const grant = { grant_type: 'refresh_token', refresh_token: textAt(config, 'refresh-token') ?? '' };
  const post = (form: Record<string, string>, headers = {}): Promise<Answer> =>
    ask(endpoint, {
      method: 'POST',
      headers: { ...headers, 'Content-Type': 'application/x-www-form-urlencoded' },
      body: new URLSearchParams(form).toString(),
    });
  const first = await post(grant, {
    Authorization: basicAuthorization(encodeURIComponent(id), encodeURIComponent(secret)),
  });
  if (first.status < 300 && !first.body.error) return first;
  return post({ ...grant, client_id: id, ...(secret && { client_secret: secret }) });
}

function httpUrl(address: string, what: string, base?: URL): URL {
  const url = URL.canParse(address, base?.href) ? new URL(address, base) : undefined;
  if (url && /^https?:$/.test(url.protocol)) return url;
  throw new Error(`${what} is missing, or not an HTTP address`);
}

function asker(ca: string | undefined, { proxy, extraCa }: Surroundings, signal: AbortSignal): Ask {
  return async (url, request) => {
    const channel = new Channel({ url, proxy: proxyFromEnvironment(url, proxy), extraCa });
    try {
      const headers = { ...request.headers, Accept: 'application/json', 'User-Agent': 'crd-guard' };
      const response = await channel.send({ ...request, headers, path: url.pathname + url.search, signal }, { ca });
      const body = jsonObjectIn(await readText(response, { maxBytes: MIB }));
      return { status: response.statusCode ?? 0, location: response.headers.location, body };
    } catch (error) {
      const problem = connectionProblem(signal.aborted ? signal.reason : error);
      throw new Error(`cannot reach the issuer at ${url.origin}: ${problem}`, { cause: error });
    } finally {
      channel.close();
    }
  };
}
