import { once } from 'node:events';
import { createServer, type Server } from 'node:https';
import type { Socket } from 'node:net';
import type { SecureContextOptions } from 'node:tls';
import { pause } from '../../base/deadline.ts';
import { listen, type Address } from '../../telemetry/address.ts';
import { createApp, type RouteSettings } from './routes.ts';
import { UntrustedSockets } from './untrusted-sockets.ts';

/** No review outlasts the longest timeout that the API server allows. */
const LONGEST_REVIEW_MS = 30_000;
/** Longer than the API server keeps an idle connection: it does not repeat a review sent on one that we just closed. */
const KEEP_ALIVE_MS = 120_000;

export class AdmissionServer {
  readonly #server: Server;
  readonly #untrusted = new UntrustedSockets();
  #draining = false;
  #requests = 0;

  constructor(settings: RouteSettings & { askForClientCertificate: boolean }) {
    const app = createApp(settings, {
      trust: (socket) => this.#untrusted.trust(socket),
      isDraining: () => this.#draining,
    });
    this.#server = createServer(
      {
        // A caller with no certificate is still answered, as one that is not trusted.
        requestCert: settings.askForClientCertificate,
        rejectUnauthorized: false,
        handshakeTimeout: LONGEST_REVIEW_MS,
        requestTimeout: LONGEST_REVIEW_MS,
        connectionsCheckingInterval: 5000,
        keepAliveTimeout: KEEP_ALIVE_MS,
      },
      app,
    );
    this.#server.on('connection', (socket: Socket) => this.#untrusted.add(socket));
    this.#server.on('request', (_request, response) => {
      this.#requests++;
      response.once('close', () => this.#requests--);
    });
  }

  listen(address: Address): Promise<number> {
    return listen(this.#server, address);
  }

  /** New connections get this certificate. Open ones go on as they are. */
  present(tls: SecureContextOptions): void {
    this.#server.setSecureContext({ ...tls, minVersion: 'TLSv1.2' });
  }

  /** Keeps answering, but ends each connection after its answer, so that callers move to another replica. */
  drain(): void {
    this.#draining = true;
  }

  /** Stops listening, lets the requests in flight finish, and closes every connection. */
  async close(): Promise<void> {
    this.drain();
    if (!this.#server.listening) return;
    const closed = once(this.#server.close(), 'close');
    const end = performance.now() + LONGEST_REVIEW_MS;
    while (this.#requests > 0 && performance.now() < end) await pause(20);
    // Node would wait for a connection that never sent a request, and the API server keeps spare ones.
    this.#server.closeAllConnections();
    this.#untrusted.closeAll();
    await closed;
  }
}
