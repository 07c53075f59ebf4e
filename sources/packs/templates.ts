import { decodeText } from '../../analyzer/manifest/encodings.ts';
import { InputError } from '../../analyzer/api/errors.ts';

/** The files that Sherpack loads as templates. It passes over any other. */
export const PACK_TEMPLATE = /^templates\/.*[^/]\.(?:ya?ml|j2|jinja2|txt|json)$/is;

/** A file as UTF-8 with no mark and plain line ends, the only form that Sherpack takes. What is no text is left for it to refuse. */
export function asUtf8(bytes: Uint8Array): Uint8Array {
  try {
    return Buffer.from(decodeText(bytes, ''));
  } catch (error) {
    if (error instanceof InputError) return bytes;
    throw error;
  }
}
