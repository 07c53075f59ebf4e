// What stands between a client and the real API server. Each listens on loopback, and connects to nothing else.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { connect as connectTls, createServer as createTlsServer } from 'node:tls';
import { onTestFinished } from 'vitest';
import { listen } from '../../../telemetry/address.ts';
import { serve, status } from '../../sources/stand-ins/server.ts';

function join(client, onward) {
  for (const [from, to] of [
    [client, onward],
    [onward, client],
  ]) {
    from.on('error', () => to.destroy()).on('close', () => to.end());
    from.pipe(to);
  }
}

/** Resolves to the port of a server that lasts for one test. */
export async function serveSockets(handle, { host = '127.0.0.1', tls }: { host?: string; tls?: object } = {}) {
  const server = tls ? createTlsServer(tls, handle) : createServer(handle);
  const sockets = [];
  server.on('connection', (socket) => sockets.push(socket.on('error', () => {})));
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return listen(server, { host, port: 0 });
}

/** A load balancer that presents its own certificate, or speaks plain HTTP. Resolves to its port. */
export function startFront(plane, options?) {
  const port = Number(new URL(plane.url).port);
  return serveSockets((client) => join(client, connectTls({ host: '127.0.0.1', port, ca: plane.tls.cert })), options);
}

/** Whatever it is asked for, it connects to `port` on loopback. With `refusal`, it answers with that status instead. */
export async function startHttpProxy(port, { tls, refusal }: { tls?: object; refusal?: string } = {}) {
  const asked = [];
  const { url, host, server } = await serve(status(405), tls);
  const note = ({ url: target, headers }) => asked.push({ target, login: headers['proxy-authorization'] });
  server.on('connect', (request, client) => {
    note(request);
    if (refusal) return void client.on('error', () => {}).end(`HTTP/1.1 ${refusal}\r\n\r\n`);
    client.write('HTTP/1.1 200 OK\r\n\r\n');
    join(client, connect(port, '127.0.0.1'));
  });
  // A request in plain HTTP comes by its whole address.
  server.removeAllListeners('request').on('request', (request) => {
    note(request);
    const { pathname, host: target } = new URL(request.url);
    const onward = connect(port, '127.0.0.1').on('error', () => request.socket.destroy());
    onward.write(`GET ${pathname} HTTP/1.1\r\nHost: ${target}\r\nConnection: close\r\n\r\n`);
    onward.pipe(request.socket);
  });
  return { url, host, asked };
}

/** The same by SOCKS5, for clients that log in and give a name. */
export async function startSocksProxy(port) {
  const asked = [];
  const own = await serveSockets(async (client) => {
    const answer = async (...bytes) => {
      const [message] = await once(client, 'data');
      client.write(Buffer.from(bytes));
      return message;
    };
    const counted = (message, at) => String(message.subarray(at + 1, at + 1 + message[at]));
    await answer(5, 2);
    const login = await answer(1, 0);
    const request = await answer(5, 0, 0, 1, 0, 0, 0, 0, 0, 0);
    asked.push({
      target: `${counted(request, 4)}:${request.readUInt16BE(request.length - 2)}`,
      login: `${counted(login, 1)}:${counted(login, 2 + login[1])}`,
    });
    join(client, connect(port, '127.0.0.1'));
  });
  return { host: `127.0.0.1:${own}`, asked };
}

/** For `--require`: the check of a certificate's name as Node 22.23 and 24.17 have it, which loses an IPv6 address. */
export const IPV6_BLIND_NODE = `
  const tls = require('node:tls');
  const check = tls.checkServerIdentity;
  tls.checkServerIdentity = (host, certificate) => check(require('node:url').domainToASCII(host), certificate);`;
