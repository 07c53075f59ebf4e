import type { Socket } from 'node:net';

export const MAX_UNTRUSTED_SOCKETS = 256;

/**
 * The connections that have not carried a trusted review. Past the limit the oldest is closed: refusing the newest
 * would let anyone who holds connections open lock the API server out.
 */
export class UntrustedSockets {
  readonly #sockets = new Map<string, Socket>();

  add(socket: Socket): void {
    const peer = peerOf(socket);
    this.#sockets.set(peer, socket);
    socket.once('close', () => this.#sockets.get(peer) === socket && this.#sockets.delete(peer));
    if (this.#sockets.size <= MAX_UNTRUSTED_SOCKETS) return;
    for (const [oldest, evicted] of this.#sockets) {
      this.#sockets.delete(oldest);
      evicted.destroy();
      return;
    }
  }

  /** `socket` may be the TLS socket that wraps the one that was added. */
  trust(socket: Socket): void {
    this.#sockets.delete(peerOf(socket));
  }

  closeAll(): void {
    for (const socket of this.#sockets.values()) socket.destroy();
  }
}

function peerOf({ remoteAddress, remotePort }: Socket): string {
  return `${remoteAddress} ${remotePort}`;
}
