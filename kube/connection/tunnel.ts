import { once } from 'node:events';
import { request, STATUS_CODES, type IncomingMessage, type OutgoingHttpHeaders } from 'node:http';
import type { Socket } from 'node:net';
import { unescape } from 'node:querystring';
import { authorizationIn, portOf, withoutBrackets } from '../../base/address.ts';

const SOCKS_PORT = 1080;

export function isSocks(proxy: URL): boolean {
  return proxy.protocol.startsWith('socks');
}

export function proxyPort(proxy: URL): number {
  return isSocks(proxy) && !proxy.port ? SOCKS_PORT : portOf(proxy);
}

export function proxyHeaders(proxy: URL): OutgoingHttpHeaders {
  const authorization = authorizationIn(proxy);
  return authorization ? { 'Proxy-Authorization': authorization } : {};
}

/** Has the proxy at the other end of `socket` join it to `target`, whose name the proxy resolves. */
export function openTunnel(socket: Socket, proxy: URL, target: URL): Promise<void> {
  return isSocks(proxy) ? socksConnect(socket, proxy, target) : httpConnect(socket, proxy, target);
}

async function httpConnect(socket: Socket, proxy: URL, target: URL): Promise<void> {
  const path = `${target.hostname}:${portOf(target)}`;
  const headers = { Host: path, Connection: 'keep-alive', ...proxyHeaders(proxy) };
  const asking = request({ method: 'CONNECT', path, headers, createConnection: () => socket }).end();
  const [{ statusCode = 0 }] = (await once(asking, 'connect')) as [IncomingMessage];
  // Its refusal must never pass for the API server's: a 403 or a 404 from that means something else.
  if (statusCode !== 200) throw new Error(`it answered ${statusCode} ${STATUS_CODES[statusCode] ?? ''}`.trim());
}

async function socksConnect(socket: Socket, proxy: URL, target: URL): Promise<void> {
  const { SocksClient } = await import('socks');
  const login = { userId: unescape(proxy.username), password: unescape(proxy.password) };
  await SocksClient.createConnection({
    command: 'connect',
    existing_socket: socket,
    proxy: { type: 5, host: withoutBrackets(proxy.hostname), port: proxyPort(proxy), ...login },
    destination: { host: withoutBrackets(target.hostname), port: portOf(target) },
  }).catch((error: Error) => {
    // The library's error holds its options, the password among them.
    throw new Error(error.message);
  });
}
