import { FAILSAFE_SCHEMA, load, mergeTag, nullCoreTag, YAMLException } from 'js-yaml';
import { hasMoreEntries, moreThan } from '../../analyzer/manifest/limits.ts';
import { getOwn, isObject, type Json } from '../../base/json.ts';
import { arrayOf, objectOf } from '../../base/lenient-json.ts';
import { MAX_DOCUMENT_ENTRIES } from '../limits.ts';
import type { IndexScanner } from './index-scan.ts';
import { YamlAnchors } from './yaml-anchors.ts';
import { endsWord, plainKeyEnd, skipSpace, YamlLines } from './yaml-lines.ts';

const WANTED_FIELDS = ['version', 'urls', 'digest'];
const BATCH_LENGTH = 32 * 1024;
/** The most that a line is indented by for the parser's sake. */
const MAX_PADDING = 200;
const QUOTED_KEY = /^(?:"([^"\\]*)"|'([^']*)')[ \t]*:(?![^ \t])/;
/** Nothing but an anchor, a tag or a comment: the node itself follows on later lines. */
const NO_CONTENT = /^[ \t]*(?:[&!]\S*(?:[ \t]+|$)){0,2}(?:#.*)?$/s;
const DOCUMENT_MARK = /^(?:---|\.\.\.)(?![^ \t])/;

/**
 * Where the line being read is: outside `entries`, under it but in another chart, or in the wanted chart's list. What
 * is kept `whole` may hold the chart, but only the parser can tell: a value in brackets, an alias, a merge or an odd key.
 */
type IndexSection = 'outside' | 'entries' | 'chart' | 'whole';

/**
 * Finds `entries.<chart>` by indentation, and drops all other lines. What is left is a small YAML document with the
 * wanted fields of a few entries, for the real parser. Like Helm, it reads only the first document.
 */
export class YamlIndexScanner implements IndexScanner {
  isIndex = false;
  readonly #chartName: string;
  readonly #anchors = new YamlAnchors();
  readonly #lines = new YamlLines((name, start) => this.#anchors.define(name, start));
  #unfinishedLine = '';
  #afterReturn = false;
  #ended = false;
  #hasChart = false;
  #section: IndexSection = 'outside';
  /** Columns of the top-level keys, the chart names, the dashes of entries and their fields. Unknown until seen. */
  #columns: { root?: number; chart?: number; dash?: number; field?: number } = {};
  #keeping = false;
  #heading = '';
  #kept = '';
  #found: Json[] = [];

  constructor(chartName: string) {
    this.#chartName = chartName;
  }

  get held(): number {
    return this.#unfinishedLine.length + this.#kept.length;
  }

  write(piece: string): Json[] {
    const text = this.#afterReturn && piece.startsWith('\n') ? piece.slice(1) : piece;
    this.#afterReturn = piece.endsWith('\r');
    const lines = text.split(text.includes('\r') ? /\r\n?|\n/ : '\n');
    lines[0] = this.#unfinishedLine + lines[0];
    this.#unfinishedLine = lines.pop() ?? '';
    for (const line of lines) this.#read(line);
    return this.#found.splice(0);
  }

  end(): Json[] {
    if (this.#unfinishedLine) this.#read(this.#unfinishedLine);
    this.#parseKept();
    if (this.#lines.isEnclosed) throw new Error('a quote or bracket is never closed');
    return this.#found.splice(0);
  }

  #read(line: string): void {
    const column = skipSpace(line, 0);
    if (this.#ended || (column === 0 && this.#isBetweenDocuments(line))) return;
    const kind = this.#lines.kindOf(line, column);
    const inOtherChart = this.#section === 'entries' && column > (this.#columns.chart ?? Infinity);
    if (inOtherChart && !this.#anchors.isRecording) return this.#lines.pass(line, column, kind);
    if (kind === 'node') {
      const startsItem = line[column] === '-' && endsWord(line, column + 1);
      this.#anchors.closeBefore(column, startsItem);
      this.#readNode(line, column, startsItem);
      this.#anchors.add(line);
    } else {
      // Space at the start of an enclosed line means nothing, and our parser demands more of it than Helm's.
      const padding = kind === 'enclosed' ? Math.min(this.#lines.parent + 1 - column, MAX_PADDING) : 0;
      const padded = padding > 0 ? ' '.repeat(padding) + line : line;
      this.#keep(padded);
      this.#anchors.add(padded);
    }
    this.#lines.pass(line, column, kind);
  }

  #isBetweenDocuments(line: string): boolean {
    const started = this.#columns.root !== undefined;
    if (!DOCUMENT_MARK.test(line)) return !started && line.startsWith('%');
    this.#ended = started;
    return true;
  }

  #readNode(line: string, column: number, startsItem: boolean): void {
    const columns = this.#columns;
    const first = line[column];
    const opensKey = !startsItem && !(first === ':' && endsWord(line, column + 1));
    if ((first === '&' || first === '!') && NO_CONTENT.test(line)) return this.#keep(line);
    if (opensKey && column <= (columns.root ??= column)) return this.#readTopLevel(line, column);
    const underEntries = this.#section !== 'outside' && this.#heading !== '';
    if (underEntries && opensKey && column <= (columns.chart ??= column)) return this.#readChartName(line, column);
    if (this.#section === 'chart') this.#readEntry(line, column, startsItem);
    else this.#keep(line);
  }

  #readTopLevel(line: string, column: number): void {
    this.#parseKept();
    if (column !== this.#columns.root) throw new Error('its top-level keys are not aligned');
    this.#columns = { root: column };
    const section = sectionAt(line, column, 'entries', 'entries') ?? 'outside';
    if (section === 'entries') this.#noteEntries();
    this.#enter(section, section === 'entries' ? 'entries:\n' : '');
    this.#keep(line);
  }

  #readChartName(line: string, column: number): void {
    this.#parseKept();
    if (column !== this.#columns.chart) throw new Error('the names of its charts are not aligned');
    const section = sectionAt(line, column, this.#chartName, 'chart') ?? 'entries';
    if (section === 'chart') this.#noteChart();
    this.#enter(section, `entries:\n${section === 'chart' ? `${line}\n` : ''}`);
    this.#keep(line);
  }

  #enter(section: IndexSection, heading: string): void {
    this.#section = section;
    this.#heading = heading;
    this.#keeping = section === 'whole';
  }

  #readEntry(line: string, column: number, startsItem: boolean): void {
    const columns = this.#columns;
    if (startsItem && column === (columns.dash ??= column)) {
      if (this.#kept.length > BATCH_LENGTH) this.#parseKept();
      columns.field = undefined;
      this.#keeping = true;
      const next = skipSpace(line, column + 1);
      if (keyOf(line, next) === undefined) return this.#readField(line, next);
      // The first field may be one to drop, so it is read as a line of its own, in the same column.
      this.#keep(line.slice(0, column + 1));
      return this.#readField(' '.repeat(next) + line.slice(next), next);
    }
    if (columns.dash === undefined) this.#keeping = true;
    if (startsItem || columns.dash === undefined) return this.#keep(line);
    this.#readField(line, column);
  }

  #readField(line: string, column: number): void {
    const columns = this.#columns;
    if (columns.field === undefined && !NO_CONTENT.test(line.slice(column))) columns.field = column;
    if (column === columns.field) {
      const key = keyOf(line, column);
      this.#keeping = key === undefined || WANTED_FIELDS.includes(key.name);
    }
    this.#keep(line);
  }

  #keep(line: string): void {
    if (this.#keeping) this.#kept += `${line}\n`;
  }

  /** Helm refuses a repeated key too. Other readers take the last, but by then the first has been passed on. */
  #noteEntries(): void {
    if (this.isIndex) throw new Error('it has "entries" twice');
    this.isIndex = true;
  }

  #noteChart(): void {
    if (this.#hasChart) throw new Error(`it has "${this.#chartName}" twice`);
    this.#hasChart = true;
  }

  #parseKept(): void {
    if (this.#kept === '') return;
    const excerpt = this.#parse(this.#heading + this.#kept);
    this.#kept = '';
    if (!isObject(excerpt) && this.isIndex) throw new Error('a line at its top level has no key');
    const entries = getOwn(objectOf(excerpt), 'entries');
    const versions = getOwn(objectOf(entries), this.#chartName);
    if (this.#heading === '' && entries !== undefined) this.#noteEntries();
    if (this.#section === 'whole' && versions !== undefined) this.#noteChart();
    for (const entry of arrayOf(versions)) this.#found.push(entry);
  }

  #parse(excerpt: string): Json | undefined {
    const definitions = this.#anchors.definitionsFor(excerpt);
    // Beside other keys the excerpt needs one of its own, since it may not start in column 0.
    const text = definitions ? `${definitions}excerpt:\n ${excerpt.replaceAll('\n', '\n ')}` : excerpt;
    if (hasMoreEntries(text, MAX_DOCUMENT_ENTRIES))
      throw new Error(`a version of "${this.#chartName}" has ${moreThan(MAX_DOCUMENT_ENTRIES, 'lines and entries')}`);
    try {
      // Scalars stay text: version 1.10 is not the number 1.1.
      const document = load(text, { schema: FAILSAFE_SCHEMA.withTags(nullCoreTag, mergeTag), json: true });
      if (!isObject(document)) return undefined;
      return definitions ? document.excerpt : document;
    } catch (error) {
      // The parser's line numbers are those of the excerpt.
      throw error instanceof YAMLException ? new Error(`${error.reason}, under "${this.#chartName}"`) : error;
    }
  }
}

/** What a line with a key opens: `section` if the key is `wanted` and its value follows below, and nothing for another key. */
function sectionAt(line: string, column: number, wanted: string, section: IndexSection): IndexSection | undefined {
  const key = keyOf(line, column);
  if (key && key.name !== wanted) return undefined;
  return key && NO_CONTENT.test(line.slice(key.end)) ? section : 'whole';
}

/** The key at `column`, and where its colon ends. Gives nothing for a merge, and for a key that only the parser can read. */
function keyOf(line: string, column: number): { name: string; end: number } | undefined {
  const first = line.charAt(column);
  if (first === '"' || first === "'") {
    const [matched, doubleQuoted, name = doubleQuoted ?? ''] = QUOTED_KEY.exec(line.slice(column)) ?? [];
    return matched ? { name, end: column + matched.length } : undefined;
  }
  const isIndicator = '[{&*!<#|>'.includes(first) || ('-?:'.includes(first) && endsWord(line, column + 1));
  const colon = isIndicator ? -1 : plainKeyEnd(line, column);
  return colon < 0 ? undefined : { name: line.slice(column, colon).trimEnd(), end: colon + 1 };
}
