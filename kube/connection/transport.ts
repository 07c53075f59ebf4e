import http, { type IncomingMessage, type OutgoingHttpHeaders } from 'node:http';
import https, { type RequestOptions } from 'node:https';
import type { LookupFunction } from 'node:net';
import type { Connection } from './kubeconfig.ts';

export type Exchange = {
  method: string;
  /** With its query. */
  path: string;
  headers: OutgoingHttpHeaders;
  body: string | undefined;
  signal: AbortSignal;
};

/** Credentials rotate, so they are read again when this old, or as soon as the server refuses them. */
const CREDENTIALS_MAX_AGE_MS = 60_000;

/** Authenticated, pooled connections to one API server. */
export class Transport {
  readonly connection: Connection;
  readonly #lookup: LookupFunction | undefined;
  #credentials: { options: Promise<RequestOptions>; readAt: number } | undefined;
  #pool: { agent: http.Agent; identity: string } | undefined;

  /** `lookup` resolves host names, and may refuse them. */
  constructor(connection: Connection, lookup?: LookupFunction) {
    this.connection = connection;
    this.#lookup = lookup;
  }

  async send({ method, path, headers, body, signal }: Exchange): Promise<IncomingMessage> {
    const options = await this.#options();
    const url = new URL(this.connection.server);
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      const request = (url.protocol === 'http:' ? http : https).request(url, {
        ...options,
        method,
        path: url.pathname.replace(/\/+$/, '') + path,
        headers: { ...bearer(options), ...headers },
        lookup: this.#lookup,
        signal,
      });
      request.on('response', resolve).on('error', reject).end(body);
    });
    if (response.statusCode === 401) this.#credentials = undefined;
    return response;
  }

  close(): void {
    this.#pool?.agent.destroy();
  }

  #options(): Promise<RequestOptions> {
    const now = performance.now();
    if (!this.#credentials || now - this.#credentials.readAt > CREDENTIALS_MAX_AGE_MS) {
      const options = this.#readCredentials().catch((error: unknown) => {
        this.#credentials = undefined;
        throw error;
      });
      this.#credentials = { options, readAt: now };
    }
    return this.#credentials.options;
  }

  async #readCredentials(): Promise<RequestOptions> {
    const options: RequestOptions = {};
    await this.connection.config.applyToHTTPSOptions(options);
    // The agent from @kubernetes/client-node opens a connection for every request, so it is used only for a proxy.
    if (this.connection.config.getCurrentCluster()?.proxyUrl) return options;
    const identity = JSON.stringify([options.ca, options.cert].map((pem) => pem?.toString()));
    if (this.#pool?.identity !== identity) {
      const { Agent } = this.connection.server.startsWith('http:') ? http : https;
      this.#pool = { agent: new Agent({ keepAlive: true, timeout: 30_000 }), identity };
    }
    return { ...options, agent: this.#pool.agent };
  }
}

function bearer({ headers }: RequestOptions): OutgoingHttpHeaders {
  const value: unknown = headers && 'Authorization' in headers ? headers.Authorization : undefined;
  return typeof value === 'string' ? { Authorization: value.trim() } : {};
}
