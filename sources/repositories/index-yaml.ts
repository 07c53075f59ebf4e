import { FAILSAFE_SCHEMA, load, mergeTag, nullCoreTag, YAMLException } from 'js-yaml';
import { hasMoreEntries, moreThan } from '../../analyzer/manifest/limits.ts';
import { getOwn, isObject, type Json } from '../../base/json.ts';
import { arrayOf, objectOf } from '../../base/lenient-json.ts';
import { MAX_DOCUMENT_ENTRIES } from '../limits.ts';
import type { IndexScanner } from './index-scan.ts';

const WANTED_FIELDS = ['version', 'urls', 'digest'];
const BATCH_LENGTH = 32 * 1024;
const KEY = /^(?:"([^"]*)"|'([^']*)'|([^\s"'{[#-][^:]*)):(?:\s+(.*))?$/;

/**
 * Where the line being read is: outside `entries`, under it but in another chart, in the wanted chart's list, or in a
 * flow-style value (`{…}` or `[…]`), which has no indentation to go by and is kept whole.
 */
type IndexSection = 'outside' | 'entries' | 'chart' | 'flow';

/**
 * Finds `entries.<chart>` by indentation, which YAML demands of every line of a nested value, and drops all other
 * lines. What is left is a small YAML document with the wanted fields of a few entries, for the real parser.
 */
export class YamlIndexScanner implements IndexScanner {
  isIndex = false;
  readonly #chartName: string;
  #unfinishedLine = '';
  #section: IndexSection = 'outside';
  /** Columns of the top-level keys, the chart names, the dashes of entries and their fields. Unknown until seen. */
  #columns: { root?: number; chart?: number; dash?: number; field?: number } = {};
  #keepingField = true;
  #heading = '';
  #kept = '';
  #found: Json[] = [];

  constructor(chartName: string) {
    this.#chartName = chartName;
  }

  get held(): number {
    return this.#unfinishedLine.length + this.#kept.length;
  }

  write(text: string): Json[] {
    const lines = text.split('\n');
    lines[0] = this.#unfinishedLine + lines[0];
    this.#unfinishedLine = lines.pop() ?? '';
    for (const line of lines) this.#read(line);
    return this.#found.splice(0);
  }

  end(): Json[] {
    this.#read(this.#unfinishedLine);
    this.#parseKept();
    return this.#found.splice(0);
  }

  #read(line: string): void {
    const column = line.search(/\S/);
    if (column < 0 || line[column] === '#') {
      // A blank line, or one that looks like a comment, may be part of a value that spans lines.
      if (this.#kept !== '' && this.#keepingField) this.#keep(line);
      return;
    }
    if (/^(---|\.\.\.|%)/.test(line)) return;
    const columns = this.#columns;
    const closesFlow = this.#section === 'flow' && /[\]}]/.test(line.charAt(column));
    if (column <= (columns.root ??= column) && !closesFlow) return this.#readTopLevel(line, column);
    if (this.#section === 'outside') return;
    if (this.#section === 'flow' && (columns.chart === undefined || column > columns.chart || closesFlow)) {
      // Helm's parser lets a closing bracket stand under its key, and ours does not.
      return this.#keep(closesFlow ? ` ${line}` : line);
    }
    const startsItem = line[column] === '-' && /^\s?$/.test(line.charAt(column + 1));
    if (column <= (columns.chart ??= column) && !startsItem) return this.#readChartName(line, column);
    if (this.#section === 'chart') this.#readEntry(line, column, startsItem);
  }

  #readTopLevel(line: string, column: number): void {
    this.#parseKept();
    this.#columns = { root: this.#columns.root };
    this.#section = 'outside';
    const { key, inline } = keyOf(line, column);
    if (key !== 'entries') return;
    this.isIndex = true;
    this.#section = inline ? 'flow' : 'entries';
    this.#heading = '';
    if (inline) this.#keep(line);
  }

  #readChartName(line: string, column: number): void {
    this.#parseKept();
    const { key, inline } = keyOf(line, column);
    this.#section = key !== this.#chartName ? 'entries' : inline ? 'flow' : 'chart';
    this.#heading = `entries:\n${this.#section === 'chart' ? `${line}\n` : ''}`;
    if (this.#section === 'flow') this.#keep(line);
  }

  #readEntry(line: string, column: number, startsItem: boolean): void {
    const columns = this.#columns;
    if (startsItem && column === (columns.dash ??= column)) {
      if (this.#kept.length > BATCH_LENGTH) this.#parseKept();
      columns.field = undefined;
      this.#keep(line.slice(0, column + 1));
      // What follows the dash is read as a line of its own, in the same column.
      return this.#read(' '.repeat(column + 1) + line.slice(column + 1));
    }
    if (columns.field === undefined) {
      if (/^\s*&\S+\s*$/.test(line)) return;
      // An entry in flow style has no column for its fields, and is kept whole.
      columns.field = keyOf(line, column).key === undefined ? -1 : column;
      this.#keepingField = true;
    }
    if (column === columns.field && !startsItem) {
      this.#keepingField = WANTED_FIELDS.includes(keyOf(line, column).key ?? '');
    }
    if (this.#keepingField) this.#keep(line);
  }

  #keep(line: string): void {
    this.#kept += `${line}\n`;
  }

  #parseKept(): void {
    if (this.#kept === '') return;
    const text = this.#heading + this.#kept;
    this.#kept = '';
    this.#keepingField = true;
    if (hasMoreEntries(text, MAX_DOCUMENT_ENTRIES))
      throw new Error(`a version of "${this.#chartName}" has ${moreThan(MAX_DOCUMENT_ENTRIES, 'lines and entries')}`);
    try {
      // Scalars stay text: version 1.10 is not the number 1.1.
      const index = load(text, { schema: FAILSAFE_SCHEMA.withTags(nullCoreTag, mergeTag), json: true });
      const entries = isObject(index) ? objectOf(index.entries) : {};
      for (const entry of arrayOf(getOwn(entries, this.#chartName))) this.#found.push(entry);
    } catch (error) {
      // The parser's line numbers are those of the excerpt.
      throw error instanceof YAMLException ? new Error(`${error.reason}, under "${this.#chartName}"`) : error;
    }
  }
}

/** The key that a line starts, and whether its value starts on that line too. */
function keyOf(line: string, column: number): { key?: string; inline: boolean } {
  const [, doubleQuoted, singleQuoted, plain, rest = ''] = KEY.exec(line.slice(column).trimEnd()) ?? [];
  return { key: doubleQuoted ?? singleQuoted ?? plain?.trimEnd(), inline: !/^(&\S+\s*)?(#.*)?$/.test(rest) };
}
