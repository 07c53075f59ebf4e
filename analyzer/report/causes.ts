import { counted } from '../../base/text.ts';
import type { Finding } from '../api/finding.ts';
import type { Verdict } from '../api/verdict.ts';
import { adviseOn, nameCause } from './cause-wording.ts';
import { mergeVersions, tallySeverities, type MergedFinding } from './line.ts';

/** Findings that have one explanation and one remedy, in any number of CRDs. */
export type Cause = {
  name: string;
  advice: string;
  /** Such as `40 dangerous changes in 3 CRDs`. */
  tally: string;
  rules: string[];
  /** Those most worth showing first: the ones that hurt something, then a spread over CRDs and messages. */
  findings: MergedFinding[];
  /** How many of the findings hurt something. */
  hurting: number;
};

export const isNotSafe = ({ severity }: Finding): boolean => severity !== 'safe';
export const isBlocking = ({ blocking }: Finding): boolean => blocking === true;

/** The causes of the findings that `wanted` picks: the worst first, and among equals the one with most findings. */
export function groupByCause(verdicts: readonly Verdict[], wanted: (finding: Finding) => boolean): Cause[] {
  const groups = new Map<string, MergedFinding[]>();
  for (const { findings } of verdicts) {
    const added = new Set(findings.filter(({ rule }) => rule === 'version-added').map(({ version }) => version));
    for (const finding of mergeVersions(findings.filter(wanted))) {
      const name = nameCause(finding, added.has(finding.version));
      const group = groups.get(name) ?? [];
      groups.set(name, group);
      group.push(finding);
    }
  }
  const several = verdicts.filter(({ findings }) => findings.length > 0).length > 1;
  return [...groups]
    .flatMap(([name, findings]) => causeOf(name, spread(findings), several))
    .sort((a, b) => rank(a.findings[0]) - rank(b.findings[0]) || b.findings.length - a.findings.length);
}

function causeOf(name: string, findings: MergedFinding[], countCrds: boolean): Cause[] {
  const crds = countCrds ? ` in ${counted(new Set(findings.map(({ crd }) => crd)).size, 'CRD')}` : '';
  return findings.slice(0, 1).map((worst) => ({
    name,
    advice: adviseOn(worst),
    tally: tallySeverities(findings) + crds,
    rules: [...new Set(findings.map(({ rule }) => rule))],
    findings,
    hurting: findings.filter(({ evidence }) => evidence === 'hurt').length,
  }));
}

/** The worst first. Among equals the CRDs take turns, and so do the messages of one CRD. */
function spread(findings: MergedFinding[]): MergedFinding[] {
  const varied = inTurns(worstFirst(findings), ({ crd, message }) => `${crd} ${message}`);
  return worstFirst(inTurns(worstFirst(varied), ({ crd }) => crd));
}

/** The first item of each key, then the second of each, and so on. */
function inTurns<T>(items: readonly T[], keyOf: (item: T) => string): T[] {
  const turns = new Map<string, number>();
  return items
    .map((item) => {
      const turn = (turns.get(keyOf(item)) ?? 0) + 1;
      turns.set(keyOf(item), turn);
      return { item, turn };
    })
    .sort((a, b) => a.turn - b.turn)
    .map(({ item }) => item);
}

/** The first `count` findings of a cause. */
export function firstOf({ findings }: Cause, count = 0): MergedFinding[] {
  return inReadingOrder(findings.slice(0, count));
}

/** The worst first, and equals by their CRD, version and path. */
export function inReadingOrder(findings: readonly MergedFinding[]): MergedFinding[] {
  const place = ({ crd, version, path }: Finding): string => [crd, version, path].join(' ');
  return worstFirst(findings.toSorted((a, b) => Number(place(a) > place(b)) - Number(place(a) < place(b))));
}

export function worstFirst<T extends Finding>(findings: readonly T[]): T[] {
  return findings.toSorted((a, b) => rank(a) - rank(b));
}

const SIGNS: ((finding: Finding) => boolean)[] = [
  ({ evidence }) => evidence === 'hurt',
  ({ severity, blocking }) => severity === 'dangerous' && blocking === true,
  ({ severity }) => severity === 'dangerous',
  isBlocking,
  ({ accepted }) => accepted === undefined,
  () => true,
];

/** The position of the first of `SIGNS` that the finding has, so a lower rank is worse. */
function rank(finding: Finding | undefined): number {
  return SIGNS.findIndex((sign) => finding !== undefined && sign(finding));
}

export function countFindings(causes: readonly Cause[]): number {
  return causes.reduce((sum, { findings }) => sum + findings.length, 0);
}
