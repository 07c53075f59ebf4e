import { setMaxListeners } from 'node:events';
import type { IncomingMessage } from 'node:http';
import type { LookupFunction } from 'node:net';
import { authorizationIn } from '../../base/address.ts';
import type { CallDeadline } from './call-deadline.ts';
import { Channel, type Exchange } from './channel.ts';
import type { Credentials } from './credential-cache.ts';
import type { Connection } from './kubeconfig.ts';

/** Authenticated, pooled connections to one API server. */
export class Transport {
  readonly connection: Connection;
  readonly #channel: Channel;
  #closing = new AbortController();

  /** `lookup` resolves host names, and may refuse them. */
  constructor(connection: Connection, lookup?: LookupFunction) {
    this.connection = connection;
    this.#channel = new Channel({ ...connection.route, lookup });
  }

  /** The call's clock stands still while a plugin runs, since a person may be logging in. */
  async credentials(call: CallDeadline): Promise<Credentials> {
    const { credentials, usesPlugin } = this.connection;
    const { current } = credentials;
    if (current) return current;
    setMaxListeners(0, this.#closing.signal);
    const renewal = credentials.renew(call.signal, this.#closing.signal);
    return usesPlugin ? call.pausedFor(renewal) : renewal;
  }

  async send(exchange: Exchange, credentials: Credentials): Promise<IncomingMessage> {
    const { url } = this.connection.route;
    const authorization = credentials.authorization ?? authorizationIn(url);
    const path = url.pathname.replace(/\/+$/, '') + exchange.path;
    const headers = { ...(authorization && { Authorization: authorization }), ...exchange.headers };
    const response = await this.#channel.send({ ...exchange, path, headers }, credentials);
    if (response.statusCode === 401) this.connection.credentials.refused(credentials);
    return response;
  }

  /** Ends what is under way, a login included. A later call connects anew. */
  close(): void {
    this.#closing.abort(new Error('the connection was closed'));
    this.#closing = new AbortController();
    this.#channel.close();
  }
}
