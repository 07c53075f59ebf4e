import { closingQuote, parseJson, type Json } from '../../base/json.ts';
import { checkObjectCount, MAX_NESTING } from './limits.ts';

export type JsonDocument = { value: Json; start: number; end: number };

/**
 * Reads JSON objects or arrays that follow one another, as `jq` prints them. Anything else, JSON past the nesting
 * limit included, gives `undefined`: the YAML parser then reads it or says on which line it is wrong.
 */
export function readJsonStream(text: string, file: string): JsonDocument[] | undefined {
  const documents: JsonDocument[] = [];
  const content = /\S/g;
  for (let first = content.exec(text); first; first = content.exec(text)) {
    const start = first.index;
    const end = first[0] === '{' || first[0] === '[' ? endOfValue(text, start) : undefined;
    if (end === undefined) return undefined;
    try {
      documents.push({ value: parseJson(text.slice(start, end)), start, end });
    } catch {
      return undefined;
    }
    checkObjectCount(documents.length, file);
    content.lastIndex = end;
  }
  return documents;
}

function endOfValue(text: string, start: number): number | undefined {
  const token = /["[\]{}]/g;
  token.lastIndex = start;
  for (let depth = 0; depth <= MAX_NESTING && token.test(text);) {
    const character = text[token.lastIndex - 1];
    if (character === '"') token.lastIndex = endOfString(text, token.lastIndex - 1);
    else if (character === '{' || character === '[') depth++;
    else if (--depth === 0) return token.lastIndex;
  }
  return undefined;
}

function endOfString(text: string, opening: number): number {
  const quote = closingQuote(text, opening);
  return quote < 0 ? text.length : quote + 1;
}
