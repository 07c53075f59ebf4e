import type { IncomingMessage } from 'node:http';
import { describeSize, MIB } from '../../base/bytes.ts';
import { HttpError } from '../http-error.ts';

export const MAX_REVIEW_BYTES = 8 * MIB;

/** Throws an `HttpError` if the headers already show that the body cannot be a review. */
export function checkHeaders({ headers }: IncomingMessage): void {
  const { 'content-type': type, 'content-encoding': encoding = 'identity', 'content-length': length } = headers;
  if (Number(length) > MAX_REVIEW_BYTES) throw tooLarge();
  if (type !== undefined && !/^application\/json\s*(;|$)/i.test(type)) {
    throw new HttpError(415, 'the Content-Type must be application/json');
  }
  if (encoding !== 'identity') throw new HttpError(415, 'the body must not be compressed');
}

/** `reserve` is told the size that is needed before any of it is kept, and throws if there is no room. */
export function readBody(request: IncomingMessage, reserve: (bytes: number) => void): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    reserve(Number(request.headers['content-length'] ?? 0));
    const chunks: Buffer[] = [];
    let size = 0;
    const keep = (chunk: Buffer): void => {
      try {
        size += chunk.length;
        if (size > MAX_REVIEW_BYTES) throw tooLarge();
        reserve(size);
        chunks.push(chunk);
      } catch (error) {
        stopListening();
        reject(error);
      }
    };
    const finish = (): void => {
      stopListening();
      resolve(Buffer.concat(chunks, size));
    };
    const fail = (): void => reject(new HttpError(400, 'the connection closed before the whole body had come'));
    // A listener would keep the body in memory for as long as the request lasts.
    const stopListening = (): void => void request.off('data', keep).off('end', finish).off('error', fail);
    request.on('data', keep).on('end', finish).on('error', fail);
  });
}

function tooLarge(): HttpError {
  return new HttpError(413, `the review is too large: the limit is ${describeSize(MAX_REVIEW_BYTES)}`);
}
