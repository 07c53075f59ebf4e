import { setImmediate } from 'node:timers/promises';
import { messageOf } from '../../base/errors.ts';
import type { Json } from '../../base/json.ts';
import { arrayOf, objectOf, textOf } from '../../base/lenient-json.ts';
import { isHtml } from '../documents.ts';
import { fetchFailed, tooLarge, type SourceError } from '../errors.ts';
import { MAX_INDEX_ENTRY_BYTES } from '../limits.ts';
import type { VersionCandidate } from '../versions/selector.ts';
import { JsonIndexScanner } from './index-json.ts';
import { YamlIndexScanner } from './index-yaml.ts';

export type IndexEntry = VersionCandidate & { url?: string; digest?: string };

/** Takes an index piece by piece, and gives the entries of one chart as they are completed. */
export type IndexScanner = {
  write: (text: string) => Json[];
  end: () => Json[];
  /** The length of the text that it is holding. */
  readonly held: number;
  /** Whether it has met the top-level key `entries`. */
  readonly isIndex: boolean;
};

/**
 * The entries of one chart in a Helm index, in batches. Parsed whole, an index takes many times its size in memory and
 * seconds of the thread; this holds one piece at a time, and lets other work run between pieces.
 */
export async function* scanIndex(
  body: AsyncIterable<Uint8Array>,
  chartName: string,
  label: string,
): AsyncGenerator<IndexEntry[]> {
  const invalid = (problem: string): SourceError => fetchFailed(`${label} is not a valid Helm index: ${problem}`);
  function entriesFrom(scan: () => Json[]): IndexEntry[] {
    try {
      return scan().flatMap(entryOf);
    } catch (error) {
      throw invalid(messageOf(error));
    }
  }

  const decoder = new TextDecoder();
  let scanner: IndexScanner | undefined;
  for await (const chunk of body) {
    const text = decoder.decode(chunk, { stream: true });
    if (!scanner && text.trim() === '') continue;
    if (!scanner && isHtml(text)) throw invalid('it is an HTML page');
    const chosen = (scanner ??= /^\s*\{/.test(text)
      ? new JsonIndexScanner(chartName)
      : new YamlIndexScanner(chartName));
    const entries = entriesFrom(() => chosen.write(text));
    if (entries.length > 0) yield entries;
    if (chosen.held > MAX_INDEX_ENTRY_BYTES) throw tooLarge(`a line or entry of ${label}`, MAX_INDEX_ENTRY_BYTES);
    await setImmediate();
  }
  yield entriesFrom(() => scanner?.end() ?? []);
  if (!scanner?.isIndex) throw invalid('it has no "entries"');
}

function entryOf(item: Json): IndexEntry[] {
  const { version, urls, digest } = objectOf(item);
  const tag = textOf(version);
  return tag ? [{ tag, url: textOf(arrayOf(urls)[0]), digest: textOf(digest) }] : [];
}
