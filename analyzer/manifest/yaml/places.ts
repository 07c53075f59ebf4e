import { EVENT_ID, getScalarValue, SCALAR_STYLE, type Event } from 'js-yaml';
import { lineCounter } from '../lines.ts';
import { parseYaml, type Parsed } from './events.ts';
import { isYamlError } from './limit-error.ts';
import { resolvePlain } from './scalar.ts';

/** Keys and list indexes that lead into a document. */
export type ValuePath = readonly (string | number)[];

/** The line of the value at a path, or of its nearest parent that is written out. */
export type Locator = (path: ValuePath) => number;

type Place = { line: number; children?: Map<string, Place> };

/** Finds lines in one document, which starts at `firstLine`. Few runs need any, so it parses again when first asked. */
export function locatorFor(text: string, firstLine: number, maxEntries: number): Locator {
  let root: Place | undefined;
  return (path) => {
    let place = (root ??= readPlaces(text, maxEntries));
    for (const step of path) {
      const child = place.children?.get(String(step));
      if (!child) break;
      place = child;
    }
    return firstLine + place.line - 1;
  };
}

function readPlaces(text: string, maxEntries: number): Place {
  try {
    return placesIn(parseYaml(text, maxEntries));
  } catch (error) {
    // Some JSON is past what the YAML parser takes.
    if (isYamlError(error)) return { line: 1 };
    throw error;
  }
}

function placesIn({ events, source }: Parsed): Place {
  const lineAt = lineCounter(source);
  let next = 1;
  let line = 1;
  const read = (): Place => {
    const event = events[next++];
    const offset = offsetOf(event);
    if (offset >= 0) line = lineAt(offset);
    if (event?.type !== EVENT_ID.MAPPING && event?.type !== EVENT_ID.SEQUENCE) return { line };
    const place = { line, children: new Map<string, Place>() };
    for (let child = events[next]; child && child.type !== EVENT_ID.POP; child = events[next]) {
      const first = read();
      if (event.type === EVENT_ID.SEQUENCE) place.children.set(String(place.children.size), first);
      else place.children.set(keyOf(child, source), { ...read(), line: first.line });
    }
    next++;
    return place;
  };
  return read();
}

function offsetOf(event: Event | undefined): number {
  if (event?.type === EVENT_ID.SCALAR) return event.valueStart;
  if (event?.type === EVENT_ID.ALIAS) return event.anchorStart;
  return event && 'start' in event ? event.start : -1;
}

function keyOf(event: Event, source: string): string {
  if (event.type !== EVENT_ID.SCALAR) return '';
  const text = getScalarValue(source, event);
  return event.style === SCALAR_STYLE.PLAIN ? String(resolvePlain(text)) : text;
}
