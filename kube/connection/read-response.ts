import type { IncomingMessage } from 'node:http';
import { describeSize, MIB } from '../../base/bytes.ts';
import { jsonObjectIn } from '../../base/lenient-json.ts';
import { KubeError, ResponseTooLargeError, type Status } from '../errors.ts';

export const MAX_RESPONSE_BYTES = 32 * MIB;
const SMALL_RESPONSE_BYTES = 64 * 1024;

function tooLarge(maxBytes: number): Error {
  return new ResponseTooLargeError(`the API server's answer is larger than ${describeSize(maxBytes)}`);
}

export type ReadLimits = {
  /** A longer answer is dropped as it arrives, with a `ResponseTooLargeError`. */
  maxBytes?: number;
  /** Awaited once an answer proves to be more than a small one. Until it resolves, the rest stays with the server. */
  makeRoom?: () => Promise<void>;
};

export async function readText(response: IncomingMessage, limits: ReadLimits = {}): Promise<string> {
  const { maxBytes = MAX_RESPONSE_BYTES, makeRoom } = limits;
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response) {
    if (size <= SMALL_RESPONSE_BYTES && size + chunk.length > SMALL_RESPONSE_BYTES) await makeRoom?.();
    size += chunk.length;
    if (size > maxBytes) throw tooLarge(maxBytes);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks, size).toString();
}

export async function* readLines(response: IncomingMessage): AsyncGenerator<string> {
  let partial = '';
  for await (const chunk of response.setEncoding('utf8')) {
    const [first = '', ...rest] = String(chunk).split('\n');
    const lines = [partial + first, ...rest];
    partial = lines.pop() ?? '';
    if (partial.length > MAX_RESPONSE_BYTES) throw tooLarge(MAX_RESPONSE_BYTES);
    yield* lines.filter(Boolean);
  }
}

export async function readFailure(response: IncomingMessage): Promise<KubeError> {
  const code = response.statusCode ?? 0;
  const status = parseStatus(await readText(response));
  const retryAfterSeconds = Number(response.headers['retry-after']) || status?.details?.retryAfterSeconds;
  const message = status?.message ?? `the API server answered ${code} ${response.statusMessage ?? ''}`.trim();
  return new KubeError(code, { ...status, message, details: { ...status?.details, retryAfterSeconds } });
}

function parseStatus(text: string): Status | undefined {
  const body = jsonObjectIn(text);
  return body.kind === 'Status' ? body : undefined;
}

/** The texts of the response's `Warning` headers. */
export function readWarnings(response: IncomingMessage): string[] {
  return (response.headersDistinct.warning ?? []).map((header) => {
    const text = /^\d+ \S+ "(.*)"$/.exec(header)?.[1] ?? header;
    return Buffer.from(text.replace(/\\(.)/g, '$1'), 'latin1').toString();
  });
}
