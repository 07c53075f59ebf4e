// Findings in few lines, for the messages that a server limits in length.
import { capped } from '../../base/text.ts';
import { countFindings, firstOf, type Cause } from './causes.ts';
import { describeFinding, type MergedFinding } from './line.ts';
import { FEW_FINDINGS, largestFitting, type Selection } from './selection.ts';

/** A cause with up to this many findings needs no summary. */
const LISTED = 3;
const MAX_EXAMPLE_LENGTH = 320;

export type BriefWording = {
  finding: (finding: MergedFinding) => string;
  /** The line for a cause, given the summary of its findings. */
  cause: (cause: Cause, summary: string) => string;
  rest: (findings: number) => string;
};

/** A line for each large cause, and for each finding of a small one, in at most `room` characters with line breaks. */
export function briefLines(causes: readonly Cause[], room: number, wording: BriefWording): string[] {
  const linesOf = (cause: Cause, count = 0): string[] => {
    const all = cause.findings.length;
    if (all === 1 || count === all) return firstOf(cause, all).map(wording.finding);
    if (count === 0) return [wording.cause(cause, summarize(cause))];
    const heading = wording.cause(cause, `${cause.name}: ${cause.tally}`);
    return [heading, ...firstOf(cause, count).map(wording.finding), wording.rest(all - count)];
  };
  const render = ({ findings: counts }: Selection): string[] => {
    const rest = countFindings(causes.slice(counts.length));
    const lines = causes.slice(0, counts.length).flatMap((cause, index) => linesOf(cause, counts[index]));
    return rest > 0 ? [...lines, wording.rest(rest)] : lines;
  };
  return largestFitting({ crds: 0, notes: 0, causes }, { quota, render, fits: (lines) => fitsIn(lines, room) });
}

/** A small cause in full. Of a large one, the findings that hurt, or only the first if those are many too. */
function quota({ findings, hurting }: Cause): number {
  if (findings.length <= LISTED) return findings.length;
  return hurting <= FEW_FINDINGS ? hurting : LISTED;
}

export function fitsIn(lines: readonly string[], room: number): boolean {
  return lines.reduce((sum, line) => sum + line.length + 1, 0) <= room;
}

/** The cause, its size, and its worst finding, which says who is hurt or why that is unchecked. */
function summarize(cause: Cause): string {
  const [worst = ''] = firstOf(cause, 1).map(describeFinding);
  return `${cause.name}: ${cause.tally}, such as ${capped(worst, MAX_EXAMPLE_LENGTH)}`;
}
