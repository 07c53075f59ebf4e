import type { Json } from '../../base/json.ts';
import { InputError } from '../api/errors.ts';
import { decodeText } from './encodings.ts';
import { readJsonStream } from './json-stream.ts';
import {
  checkObjectCount,
  countEntries,
  hasMoreEntries,
  MAX_DOCUMENT_ENTRIES,
  MAX_FILE_ENTRIES,
  moreThan,
  OBJECT_OVERHEAD,
  spend,
  type EntryBudget,
} from './limits.ts';
import { lineCounter } from './lines.ts';
import { buildDocuments, type Expansion } from './yaml/build.ts';
import { checkFormat, diagnose } from './yaml/diagnose.ts';
import { parseYaml } from './yaml/events.ts';
import { isYamlError } from './yaml/limit-error.ts';
import { lineLocatorFor, type LineLocator } from './yaml/line-locator.ts';

export type ParsedDocument = { value: Json; line: number; locate: LineLocator };

type Section = { start: number; text: string };

/** Every document of a YAML or JSON file that is not empty. */
export function readDocuments(
  input: Uint8Array | string,
  file: string,
  { budget, firstLine = 1 }: { budget?: EntryBudget; firstLine?: number } = {},
): ParsedDocument[] {
  const whole = decodeText(input, file, firstLine);
  checkFormat(whole, file);
  if (budget) spend(budget, countEntries(whole, budget.total), file);
  const maxEntries = budget?.perDocument ?? MAX_DOCUMENT_ENTRIES;
  if (hasMoreEntries(whole, MAX_FILE_ENTRIES)) {
    throw new InputError(moreThan(MAX_FILE_ENTRIES, 'lines and entries in one file: split it'), { file });
  }
  const lineAt = lineCounter(whole, firstLine);
  const expansion: Expansion = { values: 0, text: 0 };
  const documents: ParsedDocument[] = [];
  const add = (value: Json, start: number, text: string): void => {
    checkObjectCount(documents.length + 1, file);
    spend(budget, OBJECT_OVERHEAD, file);
    const line = lineAt(start);
    if (value !== null) documents.push({ value, line, locate: lineLocatorFor(text, line, maxEntries) });
  };
  for (const { start, text } of sections(whole, file)) {
    const json = readJsonStream(text, file);
    try {
      if (json) for (const part of json) add(part.value, start + part.start, text.slice(part.start, part.end));
      else for (const value of buildDocuments(parseYaml(text, maxEntries), expansion)) add(value, start, text);
    } catch (error) {
      throw isYamlError(error) ? diagnose(error, text, { file, line: lineAt(start) }) : error;
    }
  }
  spend(budget, expansion.values, file);
  return documents;
}

/** Like kubectl, cuts the text at each `---` line before parsing it. A section starts at its first line of content. */
function sections(whole: string, file: string): Section[] {
  const found: Section[] = [];
  const separator = /(?:^|\n)---[ \t]*(?:#[^\n]*)?(?=\n|$)/g;
  for (let from = 0; from < whole.length;) {
    const next = separator.exec(whole);
    const section = whole.slice(from, next ? next.index + 1 : undefined);
    const start = section.search(/^(?!%YAML )[ \t]*[^ \t\n#]/m);
    // kubectl ends the last line if the file does not, which shows in a block scalar.
    const text = section.slice(start) + (section.endsWith('\n') ? '' : '\n');
    if (start >= 0 && next?.index !== 0) found.push({ start: from + start, text });
    checkObjectCount(found.length, file);
    from = next ? separator.lastIndex : whole.length;
  }
  return found;
}
