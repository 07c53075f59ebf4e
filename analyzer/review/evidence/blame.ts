import type { Finding } from '../../api/finding.ts';
import { isWithin } from '../../api/path.ts';
import type { Problem } from '../../model/admit.ts';
import { changesDefault } from './changed-defaults.ts';
import type { NewFailure } from './harm.ts';

export function byVersion(findings: readonly Finding[]): (version: string) => Finding[] {
  const groups = new Map<string | undefined, Finding[]>();
  for (const finding of findings) {
    const group = groups.get(finding.version) ?? [];
    groups.set(finding.version, group);
    group.push(finding);
  }
  return (version) => groups.get(version) ?? [];
}

/**
 * Of one version's findings, those that best explain a problem in it. A wrong pick misplaces a count but never changes
 * the verdict, since harm blocks wherever it is counted.
 */
export function blame(findings: readonly Finding[], problem: NewFailure): Finding[] {
  const candidates = findings.filter(
    (finding) => mayExplain(finding, problem) && isOwnKind(finding, problem) !== false,
  );
  const best = candidates.reduce((highest, finding) => Math.max(highest, matchScore(finding, problem)), 0);
  return candidates.filter((finding) => matchScore(finding, problem) === best);
}

/**
 * The findings that must stay unchecked because a part of an object was not evaluated. Unlike `blame`, this gives every
 * one that could be concerned, since one left out might be cleared wrongly.
 */
export function inDoubt(findings: readonly Finding[], unchecked: Problem): Finding[] {
  const isAboutAnother = ({ keyword, after }: Finding): boolean =>
    unchecked.rule !== undefined &&
    keyword !== undefined &&
    (keyword !== unchecked.keyword || (typeof after === 'string' && after !== unchecked.rule));
  return findings.filter((each) => mayExplain(each, unchecked) && !isAboutAnother(each));
}

function mayExplain({ severity, path }: Finding, problem: Problem): boolean {
  if (path === undefined) return severity === 'dangerous';
  return isWithin(problem.path, path) || isWithin(path, problem.path);
}

/** Some rules report one kind of failure only, beside the finding for the change itself. Undefined for all others. */
function isOwnKind({ rule }: Finding, { overCost = false, effect }: NewFailure): boolean | undefined {
  if (rule === 'rule-too-costly') return overCost;
  return rule === 'set-of-objects' ? effect === 'unappliable' : undefined;
}

function matchScore(finding: Finding, problem: NewFailure): number {
  const { path, keyword, after, severity } = finding;
  const matches = [
    // Only a default makes an object larger, or makes an update change what it was asked to leave alone.
    (problem.wasForgiven || problem.keyword === 'size') && changesDefault(finding),
    path !== undefined && problem.rule !== undefined && after === problem.rule,
    // A bound or a rule has no bearing on how a value is merged.
    problem.effect === 'unappliable' && (keyword === undefined || keyword === problem.keyword),
    severity === 'dangerous',
    isOwnKind(finding, problem),
    path === problem.path,
    keyword === problem.keyword,
    keyword === undefined,
    path !== undefined,
  ];
  // The list is in order of importance. Read as the digits of a binary number, one match outranks all the later ones
  // together.
  return matches.reduce((score, match) => score * 2 + Number(!!match), 0);
}
