import type { IncomingMessage, OutgoingHttpHeaders } from 'node:http';
import type { KubeObject } from '../analyzer/api/object.ts';
import { backoff, pause } from '../base/deadline.ts';
import { codeOf } from '../base/errors.ts';
import { jsonForYaml, parseJson, stringifyJson } from '../base/json.ts';
import { connectionProblem, isUntrustedCertificate } from '../base/tls.ts';
import { callDeadline, type CallDeadline } from './connection/call-deadline.ts';
import { readFailure, readLines, readText, readWarnings, type ReadLimits } from './connection/read-response.ts';
import type { Transport } from './connection/transport.ts';
import { CredentialsError, hasCode, KubeError, ResponseTooLargeError } from './errors.ts';

/** A resource version that makes an apply create-only: it is ignored for a new object, and conflicts with an old one. */
export const ONLY_IF_ABSENT = '1';

export type CallOptions = ReadLimits & {
  /** A list repeats its key. */
  query?: Record<string, string | string[] | number | boolean | undefined>;
  signal?: AbortSignal;
  /** For the whole call, retries included. The time that a credential plugin takes is not counted. */
  timeoutMs?: number;
  accept?: string;
  dryRun?: boolean;
  fieldManager?: string;
  onWarning?: (warning: string) => void;
  /** Told when a good answer begins, which for a watch is when the server has set it up. */
  onAnswer?: () => void;
};

export type ApiCall = CallOptions & {
  method: string;
  path: string;
  body?: unknown;
  contentType?: string;
  headers?: OutgoingHttpHeaders;
};

type ClientScope = { headers?: OutgoingHttpHeaders; signal?: AbortSignal; fence?: () => void };

const DEFAULT_TIMEOUT_MS = 90_000;
const MAX_ATTEMPTS = 6;

/**
 * Moves objects as raw JSON, so nothing in them is dropped or rounded. A type argument states what the caller expects
 * back, and is not checked. Calls that the server turned away are retried, and so are reads that got no good answer.
 */
export class KubeClient {
  readonly #transport: Transport;
  readonly #scope: ClientScope;

  constructor(transport: Transport, scope: ClientScope = {}) {
    this.#transport = transport;
    this.#scope = scope;
  }

  get server(): string {
    return this.#transport.connection.server;
  }

  /** The namespace of the kubeconfig's context, or of the pod. */
  get namespace(): string | undefined {
    return this.#transport.connection.namespace;
  }

  /** A client on the same connections that impersonates `user`. */
  as(user: string): KubeClient {
    return new KubeClient(this.#transport, { ...this.#scope, headers: { 'Impersonate-User': user } });
  }

  /** A client on the same connections whose every call ends when `signal` aborts. It replaces an earlier signal. */
  until(signal: AbortSignal): KubeClient {
    return new KubeClient(this.#transport, { ...this.#scope, signal });
  }

  /** A client on the same connections that calls `fence` just before each request, and sends none if it throws. */
  fenced(fence: () => void): KubeClient {
    return new KubeClient(this.#transport, { ...this.#scope, fence });
  }

  /** Closes the connections, also for the clients derived from this one. */
  close(): void {
    this.#transport.close();
  }

  get<T = KubeObject>(path: string, options?: CallOptions): Promise<T> {
    return this.call({ ...options, method: 'GET', path });
  }

  /** Like `get`, but nothing for a 404. */
  async find<T = KubeObject>(path: string, options?: CallOptions): Promise<T | undefined> {
    try {
      return await this.get<T>(path, options);
    } catch (error) {
      if (hasCode(error, 404)) return undefined;
      throw error;
    }
  }

  create<T = KubeObject>(collection: string, body: unknown, options?: CallOptions): Promise<T> {
    return this.call({ ...options, method: 'POST', path: collection, body });
  }

  replace<T = KubeObject>(path: string, body: unknown, options?: CallOptions): Promise<T> {
    return this.call({ ...options, method: 'PUT', path, body });
  }

  /** A JSON patch when `body` is a list, else a merge patch. */
  patch<T = KubeObject>(path: string, body: unknown, options?: CallOptions): Promise<T> {
    const contentType = `application/${Array.isArray(body) ? 'json' : 'merge'}-patch+json`;
    return this.call({ ...options, method: 'PATCH', path, body, contentType });
  }

  /** Server-side apply. */
  apply<T = KubeObject>(path: string, body: unknown, options: CallOptions & { force?: boolean }): Promise<T> {
    const query = { ...options.query, force: options.force };
    const fieldManager = options.fieldManager ?? 'crd-guard';
    return this.call({ ...options, query, fieldManager, method: 'PATCH', path, body, contentType: APPLY_PATCH });
  }

  /** `body` is a DeleteOptions, for preconditions and propagation. */
  delete<T = KubeObject>(path: string, options?: CallOptions & { body?: object }): Promise<T> {
    // With a body, the server reads no option from the query.
    const body = options?.body && { ...options.body, dryRun: options.dryRun ? ['All'] : undefined };
    return this.call({ ...options, method: 'DELETE', path, body });
  }

  async call<T>(call: ApiCall): Promise<T> {
    return parseJson(await this.text(call)) as T;
  }

  async text(call: ApiCall): Promise<string> {
    const deadline = this.#deadline(call);
    const { signal, clear } = deadline;
    try {
      for (let attempt = 1; ; attempt++) {
        try {
          return await readText(await this.#send(call, deadline), call);
        } catch (error) {
          // A plugin's credentials can be revoked before they expire, so it is asked once for new ones.
          const mayLogIn = attempt === 1 && hasCode(error, 401) && this.#transport.connection.usesPlugin;
          const again = attempt < MAX_ATTEMPTS && (mayLogIn || mayRetry(call, error));
          if (signal.aborted || !again) throw this.#explain(error, signal);
          await pause(retryDelay(error, attempt), signal);
        }
      }
    } finally {
      clear();
    }
  }

  /** The lines of a streamed answer, such as a watch. */
  lines(path: string, options: CallOptions): AsyncGenerator<string> {
    return this.stream({ ...options, method: 'GET', path }, readLines);
  }

  /** What `read` makes of an answer as it arrives. The call is never retried. */
  async *stream<T>(call: ApiCall, read: (response: IncomingMessage) => AsyncIterable<T>): AsyncGenerator<T> {
    const deadline = this.#deadline(call);
    const { signal, clear } = deadline;
    try {
      yield* read(await this.#send(call, deadline));
    } catch (error) {
      throw this.#explain(error, signal);
    } finally {
      clear();
    }
  }

  #deadline({ timeoutMs = DEFAULT_TIMEOUT_MS, signal }: CallOptions): CallDeadline {
    const reason = `the API server did not answer within ${timeoutMs / 1000} s`;
    return callDeadline(timeoutMs, reason, signal, this.#scope.signal);
  }

  async #send(call: ApiCall, deadline: CallDeadline): Promise<IncomingMessage> {
    const { signal } = deadline;
    const credentials = await this.#transport.credentials(deadline);
    this.#scope.fence?.();
    signal.throwIfAborted();
    const body = call.body === undefined ? undefined : encodeBody(call);
    const headers = {
      ...(this.#scope.headers ?? this.#transport.connection.headers),
      ...call.headers,
      'User-Agent': 'crd-guard',
      Accept: call.accept ?? 'application/json',
      ...(body && {
        'Content-Type': call.contentType ?? 'application/json',
        'Content-Length': Buffer.byteLength(body),
      }),
    };
    const exchange = { method: call.method, path: pathWithQuery(call), headers, body, signal };
    const response = await this.#transport.send(exchange, credentials);
    for (const warning of call.onWarning ? readWarnings(response) : []) call.onWarning?.(warning);
    if ((response.statusCode ?? 0) >= 300) throw await readFailure(response);
    call.onAnswer?.();
    return response;
  }

  #explain(error: unknown, signal: AbortSignal): unknown {
    if (signal.aborted) return signal.reason;
    if ([KubeError, ResponseTooLargeError, CredentialsError].some((known) => error instanceof known)) return error;
    const { origin } = new URL(this.server);
    const advice = isUntrustedCertificate(error) ? "; give its CA as the kubeconfig's certificate-authority" : '';
    return new Error(`cannot reach the API server at ${origin}: ${connectionProblem(error)}${advice}`, {
      cause: error,
    });
  }
}

const APPLY_PATCH = 'application/apply-patch+yaml';

/** The server reads an apply patch as YAML. */
function encodeBody({ body, contentType }: ApiCall): string {
  return contentType === APPLY_PATCH ? jsonForYaml(body) : stringifyJson(body);
}

function pathWithQuery({ path, query, dryRun, fieldManager }: ApiCall): string {
  const parameters = Object.entries({ ...query, fieldManager, dryRun: dryRun ? 'All' : undefined });
  const given = parameters.flatMap(([key, value]): [string, string][] =>
    [value ?? []].flat().map((each) => [key, `${each}`]),
  );
  return given.length > 0 ? `${path}?${new URLSearchParams(given).toString()}` : path;
}

/** A write is repeated only when the server said that it did not start on it. */
function mayRetry({ method }: ApiCall, error: unknown): boolean {
  if (hasCode(error, 429)) return true;
  // The server answers 503 with `Retry-After` before any handler runs: while it starts or stops, and while it rebuilds
  // a changed CRD's endpoint.
  if (hasCode(error, 503) && error.status.details?.retryAfterSeconds) return true;
  const dropped = ['ECONNRESET', 'EPIPE'].includes(codeOf(error));
  return method === 'GET' && (dropped || hasCode(error, 502, 503, 504));
}

function retryDelay(error: unknown, attempt: number): number {
  // A resource's cache answers 429 for the few milliseconds it takes to fill, and always asks for a whole second.
  const filling = error instanceof KubeError && error.message.includes('storage is (re)initializing');
  const asked = error instanceof KubeError && !filling ? error.status.details?.retryAfterSeconds : undefined;
  return asked ? Math.min(asked, 10) * 1000 : backoff(attempt, 50, 2000);
}
