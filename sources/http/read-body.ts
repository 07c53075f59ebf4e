import { pipeline, type Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { hasMoreEntries, moreThan } from '../../analyzer/manifest/limits.ts';
import type { Json } from '../../base/json.ts';
import { isHtml } from '../documents.ts';
import { fetchFailed, pastLimit, tooLarge } from '../errors.ts';
import { MAX_ANSWER_ENTRIES } from '../limits.ts';

export type HttpResponse = {
  status: number;
  /** Where the answer came from, after redirects. */
  url: URL;
  /** What messages call it. */
  label: string;
  header: (name: string) => string | undefined;
  body: AsyncIterable<Uint8Array>;
};

type BodyRules = { label: string; maxBytes: number; gzipped: boolean; declaredBytes: number };

/** The decoded body, cut off with an error once it passes the limit. */
export async function* limitedBody(stream: Readable, rules: BodyRules): AsyncGenerator<Uint8Array> {
  if (rules.declaredBytes > rules.maxBytes) throw tooLarge(rules.label, rules.maxBytes);
  // The callback can ignore errors: a failure of either stream also makes the loop below throw.
  const decoded: AsyncIterable<Uint8Array> = rules.gzipped ? pipeline(stream, createGunzip(), () => {}) : stream;
  let size = 0;
  for await (const chunk of decoded) {
    size += chunk.length;
    if (size > rules.maxBytes) throw tooLarge(rules.label, rules.maxBytes);
    yield chunk;
  }
}

export async function readBytes({ body }: { body: AsyncIterable<Uint8Array> }): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  for await (const chunk of body) chunks.push(chunk);
  return Buffer.concat(chunks);
}

export async function readJson(response: HttpResponse): Promise<Json> {
  return decodeJson(await readBytes(response), response.label);
}

export function decodeJson(bytes: Uint8Array, label: string): Json {
  const text = new TextDecoder().decode(bytes);
  if (hasMoreEntries(text, MAX_ANSWER_ENTRIES))
    throw pastLimit(`${label} answered with ${moreThan(MAX_ANSWER_ENTRIES, 'entries')}`);
  try {
    return JSON.parse(text);
  } catch {
    // The parser's own message quotes the text, which may be a token.
    throw fetchFailed(`${label} answered with ${isHtml(bytes) ? 'an HTML page, not JSON' : 'invalid JSON'}`);
  }
}
