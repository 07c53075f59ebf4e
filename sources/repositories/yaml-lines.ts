/**
 * What a line of YAML is. A `node` starts a key, an item or a value. `text` goes on with a plain or block scalar. An
 * `enclosed` line is within quotes or brackets, where Helm's parser takes any indentation, even none.
 */
export type LineKind = 'blank' | 'node' | 'text' | 'enclosed';

/** A node's first line from its anchor on, the column of its key or dash, and whether that is a dash. */
export type NodeStart = { text: string; parent: number; inList: boolean };

/** `start` is absent for a key and within brackets, where no line sets the node apart. */
type AnchorListener = (name: string, start?: NodeStart) => void;

const SIMPLE_KEY = /\w+:(?: (?=\w)|$)/y;
const PROPERTY = /[^ \t,[\]{}]*/y;

/** Tells the lines of a YAML document apart without parsing their values, in constant memory. */
export class YamlLines {
  /** The column of the key or dash that the latest value belongs to. */
  parent = -1;
  readonly #onAnchor: AnchorListener;
  #inList = false;
  #quote: string | undefined;
  #depth = 0;
  /** Within a plain or block scalar, where a quote is only a character. */
  #inText = false;

  constructor(onAnchor: AnchorListener) {
    this.#onAnchor = onAnchor;
  }

  get isEnclosed(): boolean {
    return this.#quote !== undefined || this.#depth > 0;
  }

  /** `column` is the line's indentation. */
  kindOf(line: string, column: number): LineKind {
    if (column === line.length) return 'blank';
    if (this.isEnclosed) return 'enclosed';
    if (line[column] === '#') return 'blank';
    return this.#inText && column > this.parent ? 'text' : 'node';
  }

  /** Moves past a line of that kind. */
  pass(line: string, column: number, kind: LineKind): void {
    if (kind === 'enclosed') this.#passEnclosed(line, column);
    if (kind !== 'node') return;
    if (this.#passSimple(line, column)) return;
    this.#inText = false;
    for (let at = column; at < line.length;) at = skipSpace(line, this.#passNode(line, at));
  }

  /** A short cut for the commonest line: a word for a key, before nothing or before plain text. */
  #passSimple(line: string, column: number): boolean {
    SIMPLE_KEY.lastIndex = column;
    if (!SIMPLE_KEY.test(line)) return false;
    this.parent = column;
    this.#inList = false;
    this.#inText = SIMPLE_KEY.lastIndex < line.length;
    return true;
  }

  /** Passes a dash, a key, or a value with the rest of its line. Returns where it ends. */
  #passNode(line: string, start: number): number {
    let [at, anchor] = [start, ''];
    for (; line[at] === '&' || line[at] === '!'; at = skipSpace(line, at)) {
      const end = line[at] === '&' ? propertyEnd(line, at) : wordEnd(line, at);
      if (line[at] === '&') anchor = line.slice(at + 1, end);
      at = end;
    }
    const mark = this.#markAfter(line, at);
    if (anchor && mark >= 0) this.#onAnchor(anchor);
    else if (anchor) this.#onAnchor(anchor, { text: line.slice(start), parent: this.parent, inList: this.#inList });
    if (mark < 0) return line.length;
    this.parent = start;
    this.#inList = line[mark] === '-';
    return mark + 1;
  }

  /** Where the dash, `?` or colon is that opens a value. If there is none, what starts at `at` is itself a value. */
  #markAfter(line: string, at: number): number {
    const first = line[at];
    if (first === undefined || first === '#') return -1;
    if ((first === '-' || first === '?' || first === ':') && endsWord(line, at + 1)) return at;
    if (first === '"' || first === "'" || first === '[' || first === '{') {
      const next = skipSpace(line, this.#passEnclosed(line, at));
      return line[next] === ':' ? next : -1;
    }
    const colon = first === '|' || first === '>' ? -1 : plainKeyEnd(line, at);
    this.#inText = colon < 0;
    return colon;
  }

  /** Returns where the quotes or brackets close, or the line's end. */
  #passEnclosed(line: string, start: number): number {
    let at = start;
    do at = this.#quote ? this.#passQuoted(line, at, this.#quote) : this.#passFlowToken(line, at);
    while (at < line.length && this.isEnclosed);
    return at;
  }

  #passQuoted(line: string, start: number, quote: string): number {
    for (let at = start; at < line.length; at++) {
      const isEscape = quote === '"' ? line[at] === '\\' : line[at] === "'" && line[at + 1] === "'";
      if (isEscape) at++;
      else if (line[at] === quote) {
        this.#quote = undefined;
        return at + 1;
      }
    }
    return line.length;
  }

  #passFlowToken(line: string, at: number): number {
    const first = line.charAt(at);
    if (endsWord(line, at)) return at + 1;
    if (first === '#' && (!this.#inText || endsWord(line, at - 1))) return line.length;
    if ('[{'.includes(first)) this.#depth++;
    if (']}'.includes(first)) this.#depth--;
    if ('[{]},'.includes(first) || (first === ':' && endsWord(line, at + 1))) this.#inText = false;
    else if (!this.#inText) return this.#startFlowNode(line, at);
    return at + 1;
  }

  #startFlowNode(line: string, at: number): number {
    const first = line.charAt(at);
    if ('&!*'.includes(first)) {
      const end = propertyEnd(line, at);
      if (first === '&') this.#onAnchor(line.slice(at + 1, end));
      return end;
    }
    if (first === '"' || first === "'") this.#quote = first;
    else this.#inText = first !== ':' && first !== '?';
    return at + 1;
  }
}

export function skipSpace(line: string, start: number): number {
  let at = start;
  while (at < line.length && isSpace(line.charCodeAt(at))) at++;
  return at;
}

/** Whether there is a space or a tab at that place, or nothing. */
export function endsWord(line: string, at: number): boolean {
  return at < 0 || at >= line.length || isSpace(line.charCodeAt(at));
}

function isSpace(code: number): boolean {
  return code === 32 || code === 9;
}

function wordEnd(line: string, start: number): number {
  let at = start;
  while (!endsWord(line, at)) at++;
  return at;
}

function propertyEnd(line: string, at: number): number {
  PROPERTY.lastIndex = at + 1;
  PROPERTY.test(line);
  return PROPERTY.lastIndex;
}

/** Where the colon is that makes a key of the plain text at `start`, or -1. */
export function plainKeyEnd(line: string, start: number): number {
  let colon = line.indexOf(':', start);
  while (colon >= 0 && !endsWord(line, colon + 1)) colon = line.indexOf(':', colon + 1);
  for (let at = start; at < colon; at++) if (line[at] === '#' && endsWord(line, at - 1)) return -1;
  return colon;
}
