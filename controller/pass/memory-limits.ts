import { MIB } from '../../base/bytes.ts';
import { Semaphore } from '../../base/semaphore.ts';
import { Turns } from '../../base/turns.ts';

/** A CRD that is worked on takes several times its JSON, with its live counterpart and the request that carries it. */
const MAX_UNPACKED_CRD_BYTES = 12 * MIB;
/** Of the text of charts and documents. Parsing waits for no network. */
const MAX_PARSING_BYTES = 16 * MIB;
const MAX_SCANNED_BYTES = 16 * MIB;

/** What bounds the memory of all passes together. A pass that is stuck holds only the bytes that it has in memory. */
export type MemoryLimits = {
  unpackedBytes: Semaphore;
  parsingBytes: Semaphore;
  /** The pages of stored objects. */
  pageBytes: Semaphore;
  /** For parsing, which holds the thread. */
  turns: Turns;
};

export function createMemoryLimits(): MemoryLimits {
  return {
    unpackedBytes: new Semaphore(MAX_UNPACKED_CRD_BYTES),
    parsingBytes: new Semaphore(MAX_PARSING_BYTES),
    pageBytes: new Semaphore(MAX_SCANNED_BYTES),
    turns: new Turns(),
  };
}
