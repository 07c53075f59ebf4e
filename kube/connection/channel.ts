import { once } from 'node:events';
import { Agent, request, type ClientRequestArgs, type IncomingMessage, type OutgoingHttpHeaders } from 'node:http';
import { addAbortSignal, type Duplex } from 'node:stream';
import { dial, forwardingProxy, type Route, type RouteTls } from './dial.ts';
import { proxyHeaders } from './tunnel.ts';

export type Exchange = {
  method: string;
  /** With its query. */
  path: string;
  headers: OutgoingHttpHeaders;
  body: string | undefined;
  signal: AbortSignal;
};

/** An agent is handed a request's options, ours among them, though not its `signal`. */
type PoolRequest = ClientRequestArgs & { tls?: RouteTls; open?: () => Promise<Duplex> };

/** Keeps sockets, whatever carries them, and reuses one only for the certificates that it was opened with. */
class Pool extends Agent {
  override getName({ tls }: PoolRequest = {}): string {
    return `${tls?.ca}:${tls?.cert}`;
  }

  override createConnection({ open }: PoolRequest, done: (error: Error | null, socket: Duplex) => void): undefined {
    // Node ignores the socket when there is an error, though its types ask for one.
    const fail = done as (error: Error) => void;
    open?.().then((socket) => done(null, socket), fail);
  }
}

/** Pooled HTTP connections along one route. */
export class Channel {
  readonly #route: Route;
  readonly #pool = new Pool({ keepAlive: true, timeout: 30_000 });
  readonly #dialling = new Set<AbortController>();

  constructor(route: Route) {
    this.#route = route;
  }

  async send({ method, path, headers, body, signal }: Exchange, tls: RouteTls): Promise<IncomingMessage> {
    signal.throwIfAborted();
    const { origin, host } = this.#route.url;
    const forwarder = forwardingProxy(this.#route);
    const options: PoolRequest = {
      agent: this.#pool,
      method,
      path: forwarder ? origin + path : path,
      headers: { Host: host, ...(forwarder && proxyHeaders(forwarder)), ...headers },
      signal,
      tls,
      open: () => this.#open(tls, signal),
    };
    // An error after the answer has begun reaches its reader through the answer.
    const sent = request(options).on('error', () => undefined);
    const answers = ['response', ...(headers.Upgrade ? ['upgrade'] : [])].map((event) => once(sent, event, { signal }));
    sent.end(body);
    const [response, upgraded, head] = (await Promise.race(answers)) as [IncomingMessage, Duplex?, Buffer?];
    // The socket has left the pool and the request. It may already hold the start of the new protocol.
    if (upgraded)
      addAbortSignal(
        signal,
        upgraded.on('error', () => undefined),
      ).unshift(head);
    if (!forwarder || response.statusCode !== 407) return response;
    response.destroy();
    throw new Error(`the proxy ${forwarder.origin} failed: it answered 407 Proxy Authentication Required`);
  }

  close(): void {
    for (const attempt of this.#dialling) attempt.abort();
    this.#pool.destroy();
  }

  async #open(tls: RouteTls, signal: AbortSignal): Promise<Duplex> {
    const attempt = new AbortController();
    const giveUp = (): void => attempt.abort();
    signal.addEventListener('abort', giveUp);
    this.#dialling.add(attempt);
    try {
      return await dial(this.#route, tls, attempt.signal);
    } finally {
      signal.removeEventListener('abort', giveUp);
      this.#dialling.delete(attempt);
    }
  }
}
