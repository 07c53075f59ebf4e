import { createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { onTestFinished } from 'vitest';
import { sha256 } from '../../../base/sha256.ts';
import { listen } from '../../../telemetry/address.ts';

/** A loopback server for the length of one test, which records each request and how it was answered. */
export async function serve(handle, tls?) {
  const requests = [];
  const scheme = tls ? 'https' : 'http';
  const listener = (request, response) => {
    const { pathname: path, searchParams: query, origin } = new URL(request.url, `${scheme}://${request.headers.host}`);
    const seen = {
      path,
      query,
      origin,
      headers: request.headers,
      clientName: request.socket.getPeerCertificate?.().subject?.CN,
      get status() {
        return response.statusCode;
      },
    };
    requests.push(seen);
    handle(seen, response, request);
  };
  const server = tls ? createTlsServer(tls, listener) : createServer(listener);
  const port = await listen(server, { host: '127.0.0.1', port: 0 });
  onTestFinished(() => {
    server.close();
    server.closeAllConnections();
  });
  return { url: `${scheme}://127.0.0.1:${port}`, host: `127.0.0.1:${port}`, port, requests, server };
}

/** Answers with an ETag, or with 304 when the client has it. */
export function respond(request, response, content, headers = {}) {
  const body = typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content);
  const etag = `W/"${sha256(body)}"`;
  if (request.headers['if-none-match'] === etag) response.writeHead(304, { etag }).end();
  else response.writeHead(200, { etag, ...headers }).end(body);
}

export const status = (code, headers?, body?) => (_request, response) => response.writeHead(code, headers).end(body);

export const redirectTo = (location) => status(302, { location });

/** Serves `files`, by path, as they are at each request. A function in place of a file answers for itself. */
export function serveFiles(files, { authorization, tls } = {}) {
  return serve((request, response, incoming) => {
    const file = files[request.path];
    if (authorization && request.headers.authorization !== authorization) response.writeHead(401).end();
    else if (typeof file === 'function') file(request, response, incoming);
    else if (file === undefined) response.writeHead(404).end();
    else respond(request, response, file);
  }, tls);
}

/** Writes `piece` for as long as the client reads. */
export const endless = (piece) => (_request, response) => {
  const pour = () => {
    while (!response.destroyed && response.write(piece));
  };
  response.on('drain', pour);
  pour();
};

export const basic = (username, password) => `Basic ${btoa(`${username}:${password}`)}`;

export const authorizations = (server) => server.requests.flatMap(({ headers }) => headers.authorization ?? []);
