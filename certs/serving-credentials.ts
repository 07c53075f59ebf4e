import { timingSafeEqual } from 'node:crypto';
import type { SecureContextOptions } from 'node:tls';
import type { Registry } from 'prom-client';
import { pause, untilAborted } from '../base/deadline.ts';
import { messageOf } from '../base/errors.ts';
import { jsonEqual } from '../base/json.ts';
import type { Logger } from '../telemetry/logger.ts';
import { CertRotator, type RotatorSettings } from './cert-rotator.ts';
import type { SharedCredentials } from './credentials.ts';
import { readSupplied, type CertificateFiles, type SuppliedCertificates } from './files.ts';
import { createCertificateMetrics, type CertificateMetrics } from './metrics.ts';
import { accepted } from './rotation.ts';
import { expiryOf, type KeyPair } from './x509.ts';

export type ServingSettings = {
  files: CertificateFiles;
  /** Absent with no cluster: there is then no secret path, and the certificate must come from files. */
  cluster: RotatorSettings | undefined;
  registry: Registry;
  log: Logger;
  /** Given the TLS settings to serve with, first and on every change. */
  present: (tls: SecureContextOptions) => void;
};

/** Files are polled: the kubelet replaces a mounted Secret by swapping a link, which a file watcher misses. */
const FILE_POLL_MS = 1000;

/**
 * The credentials that this replica serves with: the certificate that it presents, and the tokens and client CAs by
 * which it knows the API server. They come from the user's files and from the Secret that `CertRotator` maintains.
 */
export class ServingCredentials {
  readonly #settings: ServingSettings;
  readonly #metrics: CertificateMetrics;
  readonly #rotator: CertRotator | undefined;
  #supplied: SuppliedCertificates = { authorities: [], clientAuthorities: [] };
  #credentials: SharedCredentials | undefined;
  #presented: (KeyPair & { ca: string[] }) | undefined;
  /**
   * Why we are not ready, until the rotator's first good pass. Later trouble with the cluster does not make us unready.
   */
  #starting: string | undefined;
  readonly #firstSync = new AbortController();

  constructor(settings: ServingSettings) {
    const { cluster, registry, log } = settings;
    this.#settings = settings;
    this.#metrics = createCertificateMetrics(registry);
    this.#starting = cluster && 'reading the certificate Secret';
    this.#rotator =
      cluster &&
      new CertRotator(
        cluster,
        {
          suppliedAuthorities: () => this.#supplied.authorities,
          adopt: (credentials) => this.#adopt(credentials),
          passed: (problem) => this.#passed(problem),
        },
        log,
      );
  }

  /** Reads the user's files, and throws if they cannot be used. */
  async load(): Promise<void> {
    this.#supplied = await readSupplied(this.#settings.files);
    this.#present();
  }

  /**
   * Runs the rotator and reloads the user's files until the signal aborts. A failure is logged and retried, except for a
   * `ConfigurationInUseError`, which is thrown.
   */
  async maintain(signal: AbortSignal): Promise<void> {
    await Promise.all([this.#rotator?.run(signal), this.#followFiles(signal)]);
  }

  /** Resolves after the rotator's first good pass, or when the signal aborts. */
  async untilSynced(signal: AbortSignal): Promise<void> {
    await Promise.race([untilAborted(this.#firstSync.signal), untilAborted(signal)]);
  }

  accepts(token: string): boolean {
    const offered = Buffer.from(token);
    const tokens = this.#credentials ? accepted(this.#credentials.token) : [];
    return tokens.some(({ value }) => value.length === offered.length && timingSafeEqual(Buffer.from(value), offered));
  }

  /** Why the API server could not call us, if so. */
  unready(): string | undefined {
    if (this.#starting !== undefined) return this.#starting;
    if (!this.#presented) return 'there is no certificate';
    return expiryOf(this.#presented.cert) <= Date.now() ? 'the certificate has expired' : undefined;
  }

  #adopt(credentials: SharedCredentials): void {
    this.#credentials = credentials;
    if (credentials.authority && !this.#supplied.serving) this.#metrics.signing(credentials.authority.current.cert);
    this.#present();
  }

  #passed(problem: string | undefined): void {
    this.#metrics.synced(problem === undefined ? 'success' : 'error');
    if (this.#starting !== undefined) this.#starting = problem;
    if (problem === undefined) this.#firstSync.abort();
    else this.#settings.log.error({ error: problem }, 'could not sync the credentials');
  }

  #present(): void {
    const pair = this.#supplied.serving ?? this.#credentials?.serving;
    const tls = pair && { ...pair, ca: this.#supplied.clientAuthorities };
    if (!tls || jsonEqual(tls, this.#presented)) return;
    this.#settings.present(tls);
    this.#presented = tls;
    this.#metrics.serving(tls.cert);
    this.#settings.log.info({ expires: new Date(expiryOf(tls.cert)) }, 'serving a new certificate');
  }

  async #followFiles(signal: AbortSignal): Promise<void> {
    const { files, log } = this.#settings;
    if (!files.serving && files.clientCa === undefined) return;
    let reported: string | undefined;
    for (await pause(FILE_POLL_MS, signal); !signal.aborted; await pause(FILE_POLL_MS, signal)) {
      try {
        this.#reload(await readSupplied(files));
        reported = undefined;
      } catch (error) {
        this.#metrics.synced('error');
        if (reported !== messageOf(error)) log.error({ error: messageOf(error) }, 'keeping the last good certificate');
        reported = messageOf(error);
      }
    }
  }

  #reload(supplied: SuppliedCertificates): void {
    if (jsonEqual(supplied.authorities, this.#supplied.authorities)) {
      this.#supplied = supplied;
      this.#present();
    } else {
      // The API server hears of a new CA first. The certificate under it is served from the next poll.
      this.#supplied = { ...this.#supplied, authorities: supplied.authorities };
      this.#rotator?.wake();
    }
  }
}
