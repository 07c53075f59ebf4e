import { InvalidArgumentError, Option } from 'commander';
import { durationOrSecondsInMs } from '../analyzer/model/formats/time.ts';

/** A flag that takes a Go duration, or a bare number of seconds. Its value is in milliseconds. */
export function durationOption(flag: string, help: string, fallback: string, leastMs: number): Option {
  const parse = (text: string): number => {
    const ms = durationOrSecondsInMs(text) ?? NaN;
    if (ms >= leastMs) return ms;
    throw new InvalidArgumentError(`Write a duration such as 30s, 10m or 24h, of at least ${leastMs}ms.`);
  };
  return new Option(`${flag} <duration>`, help).argParser(parse).default(parse(fallback), fallback);
}
