import { HttpError } from '../http-error.ts';

/** The most JSON objects and lists in one review. */
export const MAX_REVIEW_CONTAINERS = 400_000;
/** An empty object or list takes 3 bytes to send and this many to hold, so a body's size alone does not bound memory. */
const CONTAINER_BYTES = 60;

/**
 * About what a body takes once it is parsed. It throws an `HttpError` for one that opens too many objects and lists.
 * Brackets inside strings count too: there are far too few of them in a real CRD to matter.
 */
export function parsedBytes(body: Buffer): number {
  let count = 0;
  for (const bracket of Buffer.from('{[')) {
    for (let at = body.indexOf(bracket); at >= 0; at = body.indexOf(bracket, at + 1)) {
      if (++count <= MAX_REVIEW_CONTAINERS) continue;
      throw new HttpError(413, `the review holds more than the limit of ${MAX_REVIEW_CONTAINERS} objects and lists`);
    }
  }
  return body.length + count * CONTAINER_BYTES;
}
