import { gunzipSync } from 'node:zlib';
import { InputError } from '../analyzer/api/errors.ts';
import type { Manifest } from '../analyzer/manifest/read.ts';
import { messageOf } from '../base/errors.ts';
import { tooLarge } from './errors.ts';
import { MAX_DOWNLOAD_BYTES } from './limits.ts';

/** Every document of a release, of any kind. Notes say what was left out that a user may expect. */
export type Contents = { manifests: Manifest[]; notes: string[] };

/** A proxy's or a login page's answer often comes with status 200. */
export function isHtml(content: Uint8Array | string): boolean {
  const start = typeof content === 'string' ? content : new TextDecoder().decode(content.subarray(0, 256));
  return /^\s*<(!doctype html|html|head|body|!--)/i.test(start);
}

export const isGzip = (bytes: Uint8Array): boolean => bytes[0] === 0x1f && bytes[1] === 0x8b;

/**
 * The file, unzipped if it is gzipped. The manifest reader could unzip it too, but its size limit is meant for local
 * files, and is more than a controller can hold.
 */
export function unzipped(content: Uint8Array, file: string): Uint8Array {
  let plain = content;
  try {
    if (isGzip(content)) plain = gunzipSync(content, { maxOutputLength: MAX_DOWNLOAD_BYTES });
  } catch (error) {
    if (error instanceof RangeError) throw tooLarge(file, MAX_DOWNLOAD_BYTES, 'unzipped');
    throw corruptGzip(file, error);
  }
  if (plain.length > MAX_DOWNLOAD_BYTES) throw tooLarge(file, MAX_DOWNLOAD_BYTES);
  if (isGzip(plain)) throw gzippedTwice(file);
  return plain;
}

export function corruptGzip(file: string, cause: unknown): InputError {
  return new InputError(`its gzip data is corrupt: ${messageOf(cause)}`, { file });
}

export function gzippedTwice(file: string): InputError {
  return new InputError('it is gzipped twice', { file });
}
