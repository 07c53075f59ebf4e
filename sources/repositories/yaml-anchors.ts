import { MIB } from '../../base/bytes.ts';
import type { NodeStart } from './yaml-lines.ts';

/** An anchored node is kept up to this length, and all of them up to the next. */
const [MAX_NODE_LENGTH, MAX_KEPT_LENGTH] = [64 * 1024, MIB];
/** What a map's entry costs beside its text. */
const OVERHEAD = 100;
/** A node is parsed again with each excerpt that refers to it. */
const MAX_REPEATED_LENGTH = 16 * MIB;
const ALIAS = /(?<=^|[\s,:[{])\*([^\s,[\]{}]+)/g;

/** `text` is absent for a node that was not kept. */
type AnchoredNode = { order: number; text?: string; isRedefined?: boolean };

/** Keeps the anchored nodes of a document that passes line by line, so that an excerpt can have those it refers to. */
export class YamlAnchors {
  readonly #nodes = new Map<string, AnchoredNode>();
  /** The nodes that the next line may belong to, the innermost last. `inList` is for one that follows a dash. */
  #open: { node: AnchoredNode; parent: number; inList: boolean }[] = [];
  #keptLength = 0;
  #repeatedLength = 0;

  get isRecording(): boolean {
    return this.#open.length > 0;
  }

  define(name: string, start?: NodeStart): void {
    const known = this.#nodes.get(name);
    if (known) known.isRedefined = true;
    if (known || this.#keptLength > MAX_KEPT_LENGTH) return;
    const node: AnchoredNode = { order: this.#nodes.size };
    this.#nodes.set(copied(name), node);
    this.#keptLength += name.length + OVERHEAD;
    if (!start || start.parent < 0) return;
    node.text = '';
    this.#open.push({ node, parent: start.parent, inList: start.inList });
    this.#append(node, `${' '.repeat(start.parent)}node: ${start.text}`);
  }

  /** Ends the nodes that a line does not belong to. The items of a list may stand under its key. */
  closeBefore(column: number, startsItem: boolean): void {
    for (let last = this.#open.at(-1); last; last = this.#open.at(-1)) {
      if (column > last.parent || (column === last.parent && startsItem && !last.inList)) return;
      this.#open.pop();
    }
  }

  add(line: string): void {
    if (!this.isRecording) return;
    for (const { node } of this.#open) this.#append(node, line);
    this.#open = this.#open.filter(({ node }) => node.text !== undefined);
  }

  /** Keys in column 0 that define what `excerpt` refers to. The parser refuses an alias whose node was not kept. */
  definitionsFor(excerpt: string): string {
    const needed = new Set<AnchoredNode>();
    const texts = [excerpt];
    for (const text of texts) {
      for (const [, name = ''] of text.includes('*') ? text.matchAll(ALIAS) : []) {
        const node = this.#nodes.get(name);
        if (node?.isRedefined) throw new Error('an alias refers to an anchor that is defined twice');
        if (this.#keptLength > MAX_KEPT_LENGTH) throw new Error('it has too many anchors');
        if (!node?.text || needed.has(node)) continue;
        needed.add(node);
        texts.push(node.text);
      }
    }
    const ordered = [...needed].sort((a, b) => a.order - b.order);
    const definitions = ordered.map(({ order, text }) => `anchor ${order}:\n${text}`).join('');
    this.#repeatedLength += definitions.length;
    if (this.#repeatedLength > MAX_REPEATED_LENGTH) throw new Error('its aliases repeat too much');
    return definitions;
  }

  #append(node: AnchoredNode, line: string): void {
    if (node.text === undefined) return;
    const before = node.text.length;
    const fits = before + line.length <= MAX_NODE_LENGTH && this.#keptLength <= MAX_KEPT_LENGTH;
    node.text = fits ? node.text + copied(` ${line}\n`) : undefined;
    this.#keptLength += (node.text?.length ?? 0) - before;
  }
}

/** A slice of a string keeps the whole of it in memory, which here is a piece of the download. */
function copied(text: string): string {
  return Buffer.from(text).toString();
}
