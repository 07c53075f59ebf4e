import { parseEvents, YAMLException, type Event } from 'js-yaml';
import { MIB } from '../../../base/bytes.ts';
import { hasMoreEntries, MAX_NESTING, moreThan, TOO_DEEP } from '../limits.ts';
import { YamlLimitError } from './limit-error.ts';

/** Events, and the text that their offsets point into. It has the same lines as the text that was given. */
export type Parsed = { events: Event[]; source: string };

const UNDER_INDENTED = 'deficient indentation';
/** Each repair parses the document again, so both their number and the text read for them are bounded. */
const MAX_REPAIRS = 2000;
const MAX_REPARSED = 32 * MIB;

/**
 * Parses one document. kubectl lets a quoted string or a bracketed collection go on at any indentation, as in a `]`
 * under its key, where YAML 1.2 does not. Space at the start of such a line means nothing, so more is added.
 */
export function parseYaml(text: string, maxEntries: number): Parsed {
  if (hasMoreEntries(text, maxEntries)) {
    throw new YamlLimitError(moreThan(maxEntries, 'lines and entries in one document: split it, or use JSON'));
  }
  let source = text;
  let firstRepair: YAMLException | undefined;
  let indent = 0;
  for (let repairs = 0; ; repairs++) {
    try {
      // The parser counts a scalar as a level too, so its limit has some slack. `buildDocuments` enforces the exact
      // one.
      return { events: parseEvents(source, { maxDepth: MAX_NESTING + 2 }), source };
    } catch (error) {
      if (!(error instanceof YAMLException) || !error.mark) throw error;
      if (error.reason.includes('maxDepth')) throw new YamlLimitError(TOO_DEEP, error.mark.line + 1);
      // A quote that is never closed swallows the rest, and the first line that looked wrong is nearest to it.
      if (error.reason !== UNDER_INDENTED) throw (error.reason.startsWith('unexpected end') && firstRepair) || error;
      firstRepair ??= new YAMLException(
        'a quote or bracket above is not closed, or this line needs indenting',
        error.mark,
      );
      const start = source.lastIndexOf('\n', error.mark.position - 1) + 1;
      if (repairs >= MAX_REPAIRS || repairs * source.length > MAX_REPARSED) throw firstRepair;
      if (start === 0 || start >= source.length) throw firstRepair;
      indent ||= deepestIndent(text) + 1;
      source = source.slice(0, start) + ' '.repeat(indent) + source.slice(start);
    }
  }
}

function deepestIndent(text: string): number {
  let deepest = 0;
  for (const [indent] of text.matchAll(/^[ ?-]+/gm)) deepest = Math.max(deepest, indent.length);
  return deepest;
}
