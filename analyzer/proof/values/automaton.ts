// re2js compiles a pattern to a program that is already an automaton. Running that very program over classes of
// characters keeps RE2's anchors, flags and Unicode tables, which a translation to another library could get wrong.
import { Undecidable, type Budget } from '../../model/budget.ts';
import { compilePattern } from '../../model/keywords/pattern.ts';

type Instruction = { op: number; out: number; arg: number; runes: ArrayLike<number> };
type Re2Program = { start: number; inst: Instruction[] };

const OP = { alt: 1, altMatch: 2, capture: 3, assert: 4, fail: 5, match: 6, nop: 7, rune: 8, lastRune: 11 };
const AT = { lineStart: 1, lineEnd: 2, textStart: 4, textEnd: 8, wordEdge: 16, noWordEdge: 32 };
const FOLD_CASE = 1;
const NEWLINE = 10;
/** Stands for the start or the end of the text, where a character is expected. */
const EDGE = -1;

/** Where a search for the pattern stands after some text. */
export type DfaState = {
  id: number;
  /** Set once more text cannot change whether the pattern matches. */
  settled?: boolean;
  /** Set on the states that read the first `skip` characters: any character leads to this next state. */
  skipsTo?: DfaState;
  threads: number[];
  previous: number;
  next: Map<number, DfaState>;
  /** The closure of the threads, by the assertions that hold. Most characters share one. */
  closures: Map<number, number[] | undefined>;
};

/** A pattern as a deterministic automaton, whose states are made as they are reached. */
export class Automaton {
  /** For each instruction that reads a character, the first and last of each range that it takes. */
  readonly ranges = new Map<number, number[]>();
  readonly start: DfaState;
  private readonly program: Re2Program;
  private readonly budget: Budget;
  private readonly states = new Map<string, DfaState>();
  private readonly anchored: boolean;
  private readonly looksBack: boolean;
  /** The assertions that the pattern makes anywhere. */
  private readonly asserted: number;

  /** The pattern does not see the first `skip` characters. */
  constructor(pattern: string, skip: number, budget: Budget) {
    this.program = programOf(pattern);
    this.budget = budget;
    for (const [address, instruction] of this.program.inst.entries()) {
      budget.spend(1 + (instruction.runes.length >> 3));
      if (instruction.op > OP.lastRune) throw new Undecidable('the pattern has an unknown instruction');
      if (instruction.op >= OP.rune) this.ranges.set(address, rangesOf(instruction));
    }
    const behind = AT.lineStart | AT.wordEdge | AT.noWordEdge;
    this.asserted = this.program.inst.reduce((flags, { op, arg }) => (op === OP.assert ? flags | arg : flags), 0);
    this.looksBack = (this.asserted & behind) !== 0;
    this.anchored = this.closure([], ~AT.textStart)?.length === 0;
    this.start = this.state([], EDGE);
    budget.spend(skip);
    for (let id = -1; id >= -skip; id--) this.start = { ...this.start, id, skipsTo: this.start };
  }

  step(from: DfaState, character: number): DfaState {
    if (from.settled !== undefined) return from;
    if (from.skipsTo) return from.skipsTo;
    let next = from.next.get(character);
    if (!next) from.next.set(character, (next = this.advance(from, character)));
    return next;
  }

  accepts(state: DfaState): boolean {
    return state.settled ?? this.readyFor(state, EDGE) === undefined;
  }

  private readyFor({ threads, previous, closures }: DfaState, character: number): number[] | undefined {
    const position = assertionsBetween(previous, character) & this.asserted;
    if (!closures.has(position)) closures.set(position, this.closure(threads, position));
    return closures.get(position);
  }

  private advance(from: DfaState, character: number): DfaState {
    const ready = this.readyFor(from, character);
    if (!ready) return this.state([], EDGE, true);
    this.budget.spend(1 + (ready.length >> 1));
    const moved = ready.filter((address) => within(this.ranges.get(address) ?? [], character));
    if (moved.length === 0 && this.anchored) return this.state([], EDGE, false);
    const next = [...new Set(moved.map((address) => this.program.inst[address]?.out ?? 0))].sort((a, b) => a - b);
    const like = !this.looksBack ? 0 : isWordCharacter(character) ? 0x61 : character === NEWLINE ? NEWLINE : 0;
    return this.state(next, like);
  }

  private state(threads: number[], previous: number, settled?: boolean): DfaState {
    const key = `${settled} ${previous} ${threads.join()}`;
    const state = this.states.get(key) ?? {
      id: this.states.size,
      settled,
      threads,
      previous,
      next: new Map(),
      closures: new Map(),
    };
    this.states.set(key, state);
    return state;
  }

  /** The instructions that wait for a character, or undefined on a match. A search may begin at any position. */
  private closure(threads: number[], position: number): number[] | undefined {
    const reached = new Set([...threads, this.program.start]);
    const ready: number[] = [];
    this.budget.spend(4);
    for (const address of reached) {
      this.budget.spend(1);
      const { op, out, arg } = this.program.inst[address] ?? { op: OP.fail, out: 0, arg: 0 };
      if (op === OP.match) return undefined;
      if (op >= OP.rune) ready.push(address);
      else if (op === OP.alt || op === OP.altMatch) reached.add(out).add(arg);
      else if (op === OP.capture || op === OP.nop || (op === OP.assert && (arg & ~position) === 0)) reached.add(out);
    }
    return ready;
  }
}

function programOf(source: string): Re2Program {
  const pattern = compilePattern(source);
  if ('problem' in pattern) throw new Undecidable(`the pattern ${pattern.problem}`);
  return pattern.compiled.re2().prog;
}

function rangesOf({ op, arg, runes }: Instruction): number[] {
  const only = runes.length === 1 ? runes[0] : undefined;
  if (only === undefined) return Array.from(runes);
  if (op !== OP.rune || !(arg & FOLD_CASE)) return [only, only];
  // RE2 lists all of a letter's cases only inside a character class, so one is compiled to get them. Its second member,
  // U+10FFFF, stops RE2 from reducing the class to a letter, and is cut off again.
  const { inst } = programOf(`(?i)[\\x{${only.toString(16)}}\\x{10ffff}]`);
  return Array.from(inst.find((instruction) => instruction.op === OP.rune)?.runes ?? []).slice(0, -2);
}

export function within(ranges: number[], character: number): boolean {
  let [low, high] = [0, ranges.length / 2];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (character > (ranges[2 * middle + 1] ?? 0)) low = middle + 1;
    else high = middle;
  }
  return character >= (ranges[2 * low] ?? Infinity);
}

/** The characters that assertions tell apart. */
export const WORD_RANGES = [0x30, 0x39, 0x41, 0x5a, 0x5f, 0x5f, 0x61, 0x7a];
export const NEWLINE_RANGES = [NEWLINE, NEWLINE];

function isWordCharacter(character: number): boolean {
  return within(WORD_RANGES, character);
}

/** The assertions that hold between two characters. */
function assertionsBetween(previous: number, next: number): number {
  const before = previous === EDGE ? AT.textStart | AT.lineStart : previous === NEWLINE ? AT.lineStart : 0;
  const after = next === EDGE ? AT.textEnd | AT.lineEnd : next === NEWLINE ? AT.lineEnd : 0;
  return before | after | (isWordCharacter(previous) === isWordCharacter(next) ? AT.noWordEdge : AT.wordEdge);
}
