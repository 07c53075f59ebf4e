import { closingQuote, type Json } from '../../base/json.ts';
import type { IndexScanner } from './index-scan.ts';

/** `{"entries": {"<chart>": [` is three brackets deep. */
const LIST_DEPTH = 3;
const MAX_DEPTH = 100;

/** Reads an index made by `helm repo index --json`: it counts brackets, and parses only the chart's own entries. */
export class JsonIndexScanner implements IndexScanner {
  isIndex = false;
  readonly #path: string[];
  /** For each open bracket, the string before it: its key, when it is in an object. */
  readonly #keys: string[] = [];
  /** The string since the last bracket, if there is one. */
  #lastString: string | undefined;
  /** Text that must be read again with the next piece: an unfinished string or entry. */
  #pending = '';
  #resumeAt = 0;
  #entryStart: number | undefined;

  constructor(chartName: string) {
    this.#path = ['', 'entries', chartName];
  }

  get held(): number {
    return this.#pending.length;
  }

  write(piece: string): Json[] {
    const text = this.#pending + piece;
    const found: Json[] = [];
    const marks = /["{}[\]'#&*<]/g;
    marks.lastIndex = this.#resumeAt;
    let stop = text.length;
    for (let mark = marks.exec(text); mark; mark = marks.exec(text)) {
      if (mark[0] !== '"') {
        this.#readBracket(text, mark.index, found);
        continue;
      }
      const end = closingQuote(text, mark.index);
      if (end < 0) {
        stop = mark.index;
        break;
      }
      if (this.#keys.length < LIST_DEPTH) this.#lastString = JSON.parse(text.slice(mark.index, end + 1));
      if (this.#keys.length === 1 && this.#lastString === 'entries') this.isIndex = true;
      marks.lastIndex = end + 1;
    }
    const from = this.#entryStart ?? stop;
    this.#pending = text.slice(from);
    this.#resumeAt = stop - from;
    this.#entryStart &&= 0;
    return found;
  }

  end(): Json[] {
    if (this.#keys.length > 0) throw new Error('the JSON is cut short');
    return [];
  }

  #readBracket(text: string, at: number, found: Json[]): void {
    const keys = this.#keys;
    const opens = text[at] === '{' || text[at] === '[';
    // YAML may start with a brace too. Its other quotes, comments, aliases and bare keys would mislead the count.
    const hasBareKey = opens && keys.length < LIST_DEPTH && keys[1] === 'entries' && this.#lastString === undefined;
    if (hasBareKey || !'{}[]'.includes(text.charAt(at))) throw new Error('it starts as JSON, but is not JSON');
    const key = this.#lastString ?? '';
    this.#lastString = undefined;
    if (opens) {
      if (keys.length === LIST_DEPTH && this.#path.every((step, depth) => keys[depth] === step)) this.#entryStart = at;
      if (keys.push(key) > MAX_DEPTH) throw new Error('the JSON is nested too deeply');
      return;
    }
    keys.pop();
    if (this.#entryStart === undefined || keys.length !== LIST_DEPTH) return;
    found.push(JSON.parse(text.slice(this.#entryStart, at + 1)));
    this.#entryStart = undefined;
  }
}
