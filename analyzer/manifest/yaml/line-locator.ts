import { EVENT_ID, getScalarValue, SCALAR_STYLE, type Event } from 'js-yaml';
import { lineCounter } from '../lines.ts';
import { parseYaml, type Parsed } from './events.ts';
import { isYamlError } from './limit-error.ts';
import { resolvePlain } from './scalar.ts';

/** Keys and list indexes that lead into a document. */
export type ValuePath = readonly (string | number)[];

/** The line of the value at a path, or of its nearest parent that is written out. */
export type LineLocator = (path: ValuePath) => number;

type LineNode = { line: number; children?: Map<string, LineNode> };

/** Finds lines in one document, which starts at `firstLine`. Few runs need any, so it parses again when first asked. */
export function lineLocatorFor(text: string, firstLine: number, maxEntries: number): LineLocator {
  let root: LineNode | undefined;
  return (path) => {
    let node = (root ??= readLineTree(text, maxEntries));
    for (const step of path) {
      const child = node.children?.get(String(step));
      if (!child) break;
      node = child;
    }
    return firstLine + node.line - 1;
  };
}

function readLineTree(text: string, maxEntries: number): LineNode {
  try {
    return lineTreeOf(parseYaml(text, maxEntries));
  } catch (error) {
    // The document was read as JSON, and is too large or deep for the YAML parser. Everything is then on its first
    // line.
    if (isYamlError(error)) return { line: 1 };
    throw error;
  }
}

function lineTreeOf({ events, source }: Parsed): LineNode {
  const lineAt = lineCounter(source);
  let next = 1;
  let line = 1;
  const read = (): LineNode => {
    const event = events[next++];
    const offset = offsetOf(event);
    if (offset >= 0) line = lineAt(offset);
    if (event?.type !== EVENT_ID.MAPPING && event?.type !== EVENT_ID.SEQUENCE) return { line };
    const node = { line, children: new Map<string, LineNode>() };
    for (let child = events[next]; child && child.type !== EVENT_ID.POP; child = events[next]) {
      const first = read();
      if (event.type === EVENT_ID.SEQUENCE) node.children.set(String(node.children.size), first);
      else node.children.set(keyOf(child, source), { ...read(), line: first.line });
    }
    next++;
    return node;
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
