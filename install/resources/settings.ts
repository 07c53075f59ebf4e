import { InputError, type Origin } from '../../analyzer/api/errors.ts';
import type { KubeObject } from '../../analyzer/api/object.ts';
import { describeResource } from './resource.ts';

/** How to read one annotation. `parse` gives nothing for a text that is not what `expected` says. */
export type Setting<T> = { keys: string[]; expected: string; parse: (text: string) => T | undefined };

/** The value of the first of the setting's annotations that the object has. */
export function settingOf<T>(
  object: KubeObject,
  { keys, expected, parse }: Setting<T>,
  origin?: Origin,
): T | undefined {
  const annotations = object.metadata?.annotations ?? {};
  const key = keys.find((name) => annotations[name] !== undefined);
  if (key === undefined) return undefined;
  const text: unknown = annotations[key];
  const value = typeof text === 'string' ? parse(text.trim()) : undefined;
  if (value === undefined) throw new InputError(`${key} must be ${expected} (in ${describeResource(object)})`, origin);
  return value;
}

export function wholeNumber(...keys: string[]): Setting<number> {
  const parse = (text: string): number | undefined => (/^[+-]?\d{1,9}$/.test(text) ? Number(text) : undefined);
  return { keys, expected: 'a whole number in quotes, such as "1"', parse };
}

export function trueOrFalse(...keys: string[]): Setting<boolean> {
  const parse = (text: string): boolean | undefined =>
    /^(true|1)$/i.test(text) || (/^(false|0)$/i.test(text) ? false : undefined);
  return { keys, expected: '"true" or "false", in quotes', parse };
}

/** For a list with commas, each item of which `parseItem` must take. */
export function eachItem<T>(parseItem: (text: string) => T | undefined): Setting<T[]>['parse'] {
  return (text) => {
    const items = text.split(',').flatMap((item) => (item.trim() === '' ? [] : [parseItem(item.trim())]));
    return items.every((item) => item !== undefined) ? items : undefined;
  };
}

export function oneOf<T extends string>(words: readonly T[]): Setting<T>['parse'] {
  return (text) => words.find((word) => word === text.toLowerCase());
}
