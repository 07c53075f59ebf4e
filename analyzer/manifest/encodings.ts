import { isUtf8 } from 'node:buffer';
import { gunzipSync } from 'node:zlib';
import { messageOf } from '../../base/errors.ts';
import { InputError } from '../api/errors.ts';
import { MAX_MANIFEST_BYTES, TOO_LARGE } from './limits.ts';
import { lineAt } from './lines.ts';

/** The text of a file however it was saved: gzipped or not, UTF-8 or UTF-16. Its lines end in `\n`. */
export function decodeText(input: Uint8Array | string, file: string, firstLine = 1): string {
  if (input.length > MAX_MANIFEST_BYTES) throw new InputError(TOO_LARGE, { file });
  let text = typeof input === 'string' ? input : decodeBytes(decompress(input, file), file, firstLine);
  if (text.includes('\r')) text = text.replace(/\r\n?/g, '\n');
  // Files joined with `cat` keep their byte-order marks, each at the start of a line.
  if (text.includes('\uFEFF')) text = text.replace(/^\uFEFF+/gm, '');
  if (text.includes('\0')) throw new InputError('this is binary data, not YAML or JSON', { file });
  return text;
}

function decompress(input: Uint8Array, file: string): Buffer {
  const bytes = Buffer.from(input.buffer, input.byteOffset, input.length);
  if (bytes[0] !== 0x1f || bytes[1] !== 0x8b) return bytes;
  try {
    return gunzipSync(bytes, { maxOutputLength: MAX_MANIFEST_BYTES });
  } catch (error) {
    const cause = error instanceof RangeError ? `once unzipped, ${TOO_LARGE}` : `damaged gzip: ${messageOf(error)}`;
    throw new InputError(cause, { file });
  }
}

function decodeBytes(bytes: Buffer, file: string, firstLine: number): string {
  const head = bytes.toString('hex', 0, 4);
  if (head === 'fffe0000' || head === '0000feff') throw new InputError('this is UTF-32: save it as UTF-8', { file });
  // Without a byte-order mark, UTF-16 shows in the zero half of each ASCII character.
  if (/^(fffe|(..00){2})/.test(head)) return decodeUtf16(bytes, 'utf-16le', file);
  if (/^(feff|(00..){2})/.test(head)) return decodeUtf16(bytes, 'utf-16be', file);
  const text = bytes.toString();
  if (text.includes('\0') || isUtf8(bytes)) return text;
  const line = firstLine - 1 + lineAt(text, text.indexOf('\uFFFD'));
  throw new InputError('not valid UTF-8 (binary data, or a legacy code page): save it as UTF-8', { file, line });
}

function decodeUtf16(bytes: Buffer, encoding: string, file: string): string {
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new InputError('this is binary data or damaged UTF-16, not YAML or JSON', { file });
  }
}
