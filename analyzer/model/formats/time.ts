import { fitsInt64 } from '../../../base/json.ts';

/** Durations, and instants since 1970, are counted in nanoseconds. */
export const SECOND = 1_000_000_000n;

const GO_UNITS = new Map([
  ['ns', 1n],
  ['us', 1000n],
  ['\u00b5s', 1000n],
  ['\u03bcs', 1000n],
  ['ms', 1_000_000n],
  ['s', SECOND],
  ['m', 60n * SECOND],
  ['h', 3600n * SECOND],
]);

const SPELLED_UNITS: [RegExp, bigint][] = [
  [/^(ns$|nano)/, 1n],
  [/^([u\u00b5]s$|micro)/, 1000n],
  [/^(ms$|milli)/, 1_000_000n],
  [/^(s$|sec)/, SECOND],
  [/^(m$|min)/, 60n * SECOND],
  [/^(hr?$|hour)/, 3600n * SECOND],
  [/^(d$|day)/, 86_400n * SECOND],
  [/^(wk?$|week)/, 604_800n * SECOND],
];

/** Digits as a 64-bit integer, or nothing when they overflow. */
function parseCount(digits: string): bigint | undefined {
  const significant = digits.replace(/^0+/, '');
  return significant.length <= 19 && BigInt(significant) <= 2n ** 63n ? BigInt(significant) : undefined;
}

/** Go's `time.ParseDuration`: `1h30m`, `-1.5s`. */
export function parseGoDuration(text: string): bigint | undefined {
  const unsigned = text.replace(/^[-+]/, '');
  if (unsigned === '0') return 0n;
  const term = /(\d*)(?:\.(\d*))?([^\d.]*)/y;
  let total = 0n;
  do {
    const [, whole = '', fraction = '', name = ''] = term.exec(unsigned) ?? [];
    const unit = GO_UNITS.get(name);
    const count = parseCount(whole);
    if (!unit || count === undefined || whole + fraction === '') return undefined;
    const digits = fraction.slice(0, 18);
    total += count * unit + BigInt(Math.trunc(Number(digits) * (Number(unit) / 10 ** digits.length)));
  } while (term.lastIndex < unsigned.length);
  const signed = text.startsWith('-') ? -total : total;
  return fitsInt64(signed) ? signed : undefined;
}

/** The `duration` format: a Go duration, or any text in which a number is followed by a unit, such as `3 days`. */
export function parseDuration(text: string): bigint | undefined {
  const exact = parseGoDuration(text);
  if (exact !== undefined) return exact;
  let total: bigint | undefined;
  for (const [, digits = '', word] of text.matchAll(/(\d+)[\t\n\f\r ]*([A-Za-z\u00b5]+)?/g)) {
    if (word === undefined) continue;
    const count = parseCount(digits);
    if (count === undefined || !fitsInt64(count)) return undefined;
    const unit = SPELLED_UNITS.find(([spelling]) => spelling.test(word.toLowerCase()))?.[1];
    if (unit) total = BigInt.asIntN(64, (total ?? 0n) + count * unit);
  }
  return total;
}

/** Midnight in UTC of a date such as `2024-02-29`. */
export function parseDate(text: string): bigint | undefined {
  if (!/^\d{4}-\d\d-\d\d$/.test(text)) return undefined;
  const date = new Date(`${text}T00:00:00Z`);
  return date.getUTCDate() === Number(text.slice(8)) ? BigInt(date.getTime()) * 1_000_000n : undefined;
}

const TIMESTAMP =
  /^(.{10})T([01]?\d|2[0-3]):([0-5]\d):([0-5]\d)(?:[.,](\d+))?(?:Z|([-+])([01]\d|2[0-4]):([0-5]\d|60))$/;

/** RFC 3339 as Go's `time.Parse` reads it. */
export function parseTimestamp(text: string): bigint | undefined {
  const [, date = '', hour, minute, second, fraction = '', sign, zoneHour = 0, zoneMinute = 0] =
    TIMESTAMP.exec(text) ?? [];
  const midnight = parseDate(date);
  if (midnight === undefined) return undefined;
  const offset = (sign === '-' ? -1 : 1) * (Number(zoneHour) * 60 + Number(zoneMinute));
  const seconds = (Number(hour) * 60 + Number(minute) - offset) * 60 + Number(second);
  return midnight + BigInt(seconds) * SECOND + BigInt(fraction.slice(0, 9).padEnd(9, '0'));
}

/** The `date-time` format. It ignores case, any character may start the fraction, and a second `T` ends the text. */
export function isDateTime(text: string): boolean {
  const [date = '', time = ''] = text.toLowerCase().split('t', 2);
  return parseDate(date) !== undefined && /^([01]\d|2[0-3])(:[0-5]\d){2}([^\n]\d+)?(z|[-+]\d\d:\d\d)$/u.test(time);
}

/** A Go duration, such as `1h30m` or `1.5s`, in milliseconds. Nothing when the text is not one. */
export function durationInMs(text: string): number | undefined {
  const nanoseconds = parseGoDuration(text);
  return nanoseconds === undefined ? undefined : Number(nanoseconds) / 1e6;
}

/** The same, where a bare number is of seconds. */
export function durationOrSecondsInMs(text: string): number | undefined {
  return durationInMs(/^\d+$/.test(text) ? `${text}s` : text);
}

/** The same for a duration that may start with days, such as `7d` or `1d12h`. It may not be negative. */
export function longDurationInMs(text: string): number | undefined {
  const [, days, rest = ''] = /^(?:(\d{1,5})d)?([\d.].*)?$/.exec(text) ?? [];
  const restMs = days !== undefined && rest === '' ? 0 : durationInMs(rest);
  return restMs === undefined ? undefined : Number(days ?? 0) * 86_400_000 + restMs;
}
