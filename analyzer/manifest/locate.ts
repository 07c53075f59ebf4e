import { readDocuments } from './documents.ts';
import type { ValuePath } from './yaml/line-locator.ts';

/** The line of a value, or of its nearest parent, in a file's first document. */
export function lineOf(input: Uint8Array | string, path: ValuePath): number | undefined {
  return readDocuments(input, 'input')[0]?.locate(path);
}
