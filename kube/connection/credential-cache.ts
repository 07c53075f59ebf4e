import { untilAborted, deadline } from '../../base/deadline.ts';

/** What a request is sent with. Certificates and keys are PEM text. */
export type Credentials = {
  authorization?: string;
  cert?: string;
  key?: string;
  ca?: string;
  /** In milliseconds since the epoch. Without it, they last until the server refuses them. */
  expiresAt?: number;
};

/** The signal aborts when nobody waits for the result any more. */
export type CredentialSource = (signal: AbortSignal) => Promise<Credentials>;

type Reading = { result: Promise<Credentials>; abandon: AbortController; waiting: number };

/** Keeps credentials while they last. Calls that need new ones share one reading, since it may prompt a person. */
export class CredentialCache {
  readonly #source: CredentialSource;
  #held: Credentials | undefined;
  #reading: Reading | undefined;

  constructor(source: CredentialSource) {
    this.#source = source;
  }

  /** The credentials, if they can be had without waiting. */
  get current(): Credentials | undefined {
    return Date.now() <= (this.#held?.expiresAt ?? Infinity) ? this.#held : undefined;
  }

  /** Rejects with the reason of the first signal to abort. */
  async renew(...signals: AbortSignal[]): Promise<Credentials> {
    for (const signal of signals) signal.throwIfAborted();
    const reading = (this.#reading ??= this.#read());
    const { signal, clear } = deadline(Infinity, '', ...signals);
    reading.waiting++;
    try {
      return await Promise.race([reading.result, untilAborted(signal).then(() => Promise.reject(signal.reason))]);
    } finally {
      clear();
      if (--reading.waiting === 0) {
        this.#reading = undefined;
        reading.abandon.abort();
      }
    }
  }

  /** A late refusal of credentials that were already replaced changes nothing. */
  refused(credentials: Credentials): void {
    if (this.#held === credentials) this.#held = undefined;
  }

  #read(): Reading {
    const abandon = new AbortController();
    const result = this.#source(abandon.signal).then((credentials) => (this.#held = credentials));
    return { result, abandon, waiting: 0 };
  }
}
