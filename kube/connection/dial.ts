import { once } from 'node:events';
import { connect, isIP, type LookupFunction, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { portOf, withoutBrackets } from '../../base/address.ts';
import { codeOf } from '../../base/errors.ts';
import { checkIdentity, connectionProblem, secureContextFor, type TlsMaterial } from '../../base/tls.ts';
import { isSocks, openTunnel, proxyPort } from './tunnel.ts';

/** How a server is reached. */
export type Route = {
  url: URL;
  proxy?: URL;
  /** The name that its certificate must hold, when that is not the URL's host. */
  serverName?: string;
  insecure?: boolean;
  extraCa?: string;
  /** Resolves the name of the server, or of its proxy, and may refuse it. */
  lookup?: LookupFunction;
};

export type RouteTls = Pick<TlsMaterial, 'ca' | 'cert' | 'key'>;

/** Whoever uses a socket hears of its errors too. One that comes between two users must not end the process. */
const ignore = (): void => undefined;

/** An HTTP proxy is asked for plain HTTP by the whole address. For anything else it opens a tunnel. */
export function forwardingProxy({ url, proxy }: Route): URL | undefined {
  return proxy && !isSocks(proxy) && url.protocol === 'http:' ? proxy : undefined;
}

/** A socket that is ready for a request. It is closed if the signal aborts. */
export async function dial(route: Route, { ca, cert, key }: RouteTls, signal: AbortSignal): Promise<Socket> {
  const { url, proxy, serverName = url.hostname, insecure, extraCa } = route;
  const socket = proxy
    ? await dialProxy(proxy, route, ca, signal)
    : await open(url.hostname, portOf(url), route, signal);
  if (url.protocol === 'http:') return socket;
  return secure(socket, serverName, { ca, cert, key, extraCas: [extraCa] }, insecure);
}

async function dialProxy(proxy: URL, route: Route, ca: string | undefined, signal: AbortSignal): Promise<Socket> {
  let socket: Socket | undefined;
  try {
    socket = await open(proxy.hostname, proxyPort(proxy), route, signal);
    // kubectl checks a proxy's certificate as it does the cluster's.
    const trust = { extraCas: [route.extraCa, ca] };
    if (proxy.protocol === 'https:') socket = await secure(socket, proxy.hostname, trust, route.insecure);
    if (!forwardingProxy(route)) await openTunnel(socket, proxy, route.url);
    return socket;
  } catch (error) {
    socket?.destroy();
    const message = `the proxy ${proxy.protocol}//${proxy.host} failed: ${connectionProblem(error)}`;
    throw Object.assign(new Error(message), { code: codeOf(error) === 'ECONNRESET' ? 'ECONNRESET' : undefined });
  }
}

async function open(host: string, port: number, { lookup }: Route, signal: AbortSignal): Promise<Socket> {
  const socket = connect({ host: withoutBrackets(host), port, lookup, noDelay: true, keepAlive: true });
  const close = (): void => void socket.destroy(signal.reason);
  socket.on('error', ignore).once('close', () => signal.removeEventListener('abort', close));
  signal.addEventListener('abort', close, { once: true });
  await once(socket, 'connect');
  return socket;
}

async function secure(socket: Socket, host: string, material: TlsMaterial, insecure = false): Promise<Socket> {
  const name = withoutBrackets(host);
  try {
    const secured = connectTls({
      socket,
      secureContext: secureContextFor(material),
      // TLS sends a server's name, but never an address.
      servername: isIP(name) ? undefined : name,
      checkServerIdentity: (_host, certificate) => checkIdentity(name, certificate),
      rejectUnauthorized: !insecure,
    });
    await once(secured.on('error', ignore), 'secureConnect');
    return secured;
  } catch (error) {
    socket.destroy();
    throw error;
  }
}
