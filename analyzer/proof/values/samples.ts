import type { Json } from '../../../base/json.ts';

export const URL_SAMPLES = ['https://example.com/path', 'https://example.com', 'http://example.com'];

/** At least one string for each format, and for each kind of text that CEL's libraries parse. */
const SAMPLES = [
  'example',
  'example.com',
  ...URL_SAMPLES,
  'https://example.com:8443/path?query=1#fragment',
  'ftp://example.com',
  '/path',
  'user@example.com',
  '192.0.2.1',
  '10.0.0.1',
  '127.0.0.1',
  '2001:db8::1',
  '192.0.2.0/24',
  '2001:db8::/32',
  '02:00:00:00:00:01',
  '2030-01-02',
  '2030-01-02T03:04:05Z',
  '2001-01-02T03:04:05Z',
  '30s',
  '1h',
  '0s',
  '1ns',
  '100000h',
  '-1s',
  '1',
  '0',
  '-1',
  '1Gi',
  '500m',
  '1.2.3',
  'ZXhhbXBsZQ==',
  'ab+/',
  '00000000-0000-0000-0000-000000000000',
  '00000000-0000-3000-8000-000000000000',
  '00000000-0000-4000-8000-000000000000',
  '00000000-0000-5000-8000-000000000000',
  '0123456789abcdef01234567',
  `sha256:${'0'.repeat(64)}`,
  `example.com/image@sha256:${'0'.repeat(64)}`,
  '0000000000',
  '0000000000000',
  '4111111111111111',
  '000-00-0000',
  '#336699',
  'rgb(1,2,3)',
  'Not valid!',
  '',
];

const MAX_HINTED_LENGTH = 5000;
/** Too large for `int()`. */
const HUGE = 1e30;

/** The strings among the hints, each made so long by repeating its last character, and then its first. */
export function* stretched(hints: Iterable<Json>, length: number): Generator<string> {
  if (length > MAX_HINTED_LENGTH) return;
  for (const hint of hints) {
    if (typeof hint !== 'string' || hint === '' || hint.length >= length) continue;
    yield hint.padEnd(length, hint.at(-1));
    yield hint.padStart(length, hint.at(0));
  }
}

/** Values worth putting to a test, given the constants that it mentions. */
export function hintsFor(constants: Json[]): Json[] {
  const near = constants.flatMap((value): Json[] => {
    if (typeof value === 'string')
      return [value, `a${value}`, `${value}a`, `aa${value}`, `a${value}a`, value.toUpperCase()];
    return typeof value === 'number' ? [value, value + 1, value - 1] : [];
  });
  const lengths = near.filter(
    (value): value is number => Number.isInteger(value) && Number(value) > 0 && Number(value) <= MAX_HINTED_LENGTH,
  );
  return [...SAMPLES.slice(0, 1), ...near, ...SAMPLES.slice(1), ...lengths.map((length) => 'a'.repeat(length)), HUGE];
}
