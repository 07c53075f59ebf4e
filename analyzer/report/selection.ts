// Chooses what a report of limited size shows. Every format grows in the same order, until the next step does not fit.
import { counted } from '../../base/text.ts';
import { countFindings, type Cause } from './causes.ts';

/** What there is to show: the number of rows in the table of CRDs, the number of notes, and the causes. */
export type Contents = { crds: number; notes: number; causes: readonly Cause[] };

/** How many of each are shown. `findings` has one count for each cause that is shown. */
export type Selection = { crds: number; notes: number; findings: readonly number[] };

/** Up to this many findings are listed one by one, with no causes. */
export const FEW_FINDINGS = 10;

/** What is shown before any finding, so that many hurt objects do not hide the shape of the release. */
const FIRST = { crds: 20, notes: 4, causes: 8 };
/** More than this is noise, even where there is room. */
const MOST = { crds: 40, notes: 12 };

type Fitting<T> = {
  /** The most findings to show of a cause. */
  quota: (cause: Cause) => number;
  render: (selection: Selection) => T;
  fits: (rendered: T) => boolean;
};

/** The rendering of the largest selection that fits, or of the empty one. */
export function largestFitting<T>(contents: Contents, { quota, render, fits }: Fitting<T>): T {
  let best = render({ crds: 0, notes: 0, findings: [] });
  for (const selection of growing(contents, contents.causes.map(quota))) {
    const next = render(selection);
    if (!fits(next)) break;
    best = next;
  }
  return best;
}

/** Ever larger selections. No other finding comes before the last one that hurts something. */
function* growing({ crds, notes, causes }: Contents, quotas: number[]): Generator<Selection> {
  const shown = { crds: 0, notes: 0, findings: [] as number[] };
  const snapshot = (): Selection => ({ ...shown, findings: [...shown.findings] });
  function* rows(part: 'crds' | 'notes', count: number): Generator<Selection> {
    for (; shown[part] < count; yield snapshot()) shown[part]++;
  }
  function* headings(count: number): Generator<Selection> {
    for (; shown.findings.length < Math.min(count, causes.length); yield snapshot()) shown.findings.push(0);
  }
  /** One more finding for each cause in turn, until each has its target. */
  function* rounds(targets: number[]): Generator<Selection> {
    for (let round = 1; targets.some((target) => target >= round); round++) {
      for (const [index, target] of targets.entries()) {
        if (target < round || (shown.findings[index] ?? 0) >= round) continue;
        yield* headings(index);
        shown.findings[index] = round;
        yield snapshot();
      }
    }
  }
  yield* headings(1);
  yield* rows('notes', Math.min(notes, FIRST.notes));
  yield* rows('crds', Math.min(crds, FIRST.crds));
  yield* headings(FIRST.causes);
  yield* rounds(causes.map(({ hurting }, index) => Math.min(hurting, quotas[index] ?? 0)));
  yield* rows('crds', Math.min(crds, MOST.crds));
  yield* rows('notes', Math.min(notes, MOST.notes));
  yield* headings(causes.length);
  yield* rounds(quotas.map((quota, index) => (causes[index]?.findings[0]?.severity === 'dangerous' ? quota : 0)));
  yield* rounds(quotas);
}

const SAMPLES = 5;

/** For a report that people read whole: a small cause in full, and of a large one all that hurts, or a few samples. */
export function reportQuota({ findings, hurting }: Cause): number {
  return findings.length <= FEW_FINDINGS ? findings.length : Math.max(hurting, SAMPLES);
}

/** What the selection leaves out, such as `40 findings (2 that hurt something), 1 cause`. It is empty if nothing. */
export function describeLeftOut({ crds, notes, causes }: Contents, shown: Selection): string {
  const findings = countFindings(causes) - shown.findings.reduce((sum, count) => sum + count, 0);
  const hurting = causes.reduce(
    (sum, cause, index) => sum + Math.max(0, cause.hurting - (shown.findings[index] ?? 0)),
    0,
  );
  const part = (count: number, noun: string, more = ''): string[] => (count > 0 ? [counted(count, noun) + more] : []);
  return [
    ...part(findings, 'finding', hurting > 0 ? ` (${hurting} with harm)` : ''),
    ...part(causes.length - shown.findings.length, 'cause'),
    ...part(crds - shown.crds, 'CRD'),
    ...part(notes - shown.notes, 'note'),
  ].join(', ');
}
