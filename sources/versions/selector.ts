import type { SemVer } from 'semver';
import { invalidSpec, SourceError } from '../errors.ts';
import { parseConstraint } from './constraint.ts';
import { parseVersion } from './version.ts';

export type VersionSpec = { semver?: string; digest?: string; tagPrefix?: string };

/** A release that a source offers. `prerelease` is the source's own mark. */
export type VersionCandidate = { tag: string; prerelease?: boolean };

export type Selector = {
  /** The few candidates that decide what `choose` says, so that a long listing need not be kept. */
  shortlist: <T extends VersionCandidate>(candidates: T[]) => T[];
  /** The highest match, if there is one. */
  best: <T extends VersionCandidate>(candidates: T[]) => T | undefined;
  /** The same, but none is an error, in which `where` names the listing. */
  choose: <T extends VersionCandidate>(candidates: T[], where: string) => T;
  isOlder: (revision: string, applied: string) => boolean;
  /** For a constraint of one version, its usual tags: as it is written, then with or without `v`. Else none. */
  pinnedTags: string[];
};

type Ranked<T> = { candidate: T; version: SemVer };

const NEWEST_SHOWN = 3;

/** Without a constraint, the highest version that is not a prerelease is chosen. */
export function versionSelector({ semver = '', tagPrefix = '' }: VersionSpec): Selector {
  const text = semver.trim() || '*';
  const matches = parseConstraint(text);
  if (!matches) {
    throw invalidSpec(`"${text.slice(0, 80)}" is not a semver constraint; write one like ">=1.2, <2" or "1.2.3"`);
  }
  const versionOf = (tag: string): SemVer | undefined =>
    tag.startsWith(tagPrefix) ? parseVersion(tag.slice(tagPrefix.length)) : undefined;
  const [, v, pinned] = /^=?\s*(v?)(\d+\.\d+\.\d+[\w.+-]*)$/.exec(text) ?? [];

  function rank<T extends VersionCandidate>(candidates: T[]): Ranked<T>[] {
    return candidates
      .flatMap((candidate) => {
        const version = versionOf(candidate.tag);
        return version ? [{ candidate, version }] : [];
      })
      .sort((a, b) => b.version.compare(a.version) || b.version.compareBuild(a.version));
  }

  // As in Helm, a tag spelled exactly like the constraint wins: `1.2` over `1.2.5`, and `1.0.0+a` over `1.0.0+b`.
  const best = <T extends VersionCandidate>(ranked: Ranked<T>[]): Ranked<T> | undefined =>
    ranked.find(({ candidate }) => candidate.tag === tagPrefix + text) ??
    ranked.find(({ candidate, version }) => matches(version, candidate.prerelease && !pinned));

  return {
    pinnedTags: pinned ? (v ? ['v', ''] : ['', 'v']).map((mark) => tagPrefix + mark + pinned) : [],
    best: (candidates) => best(rank(candidates))?.candidate,
    shortlist(candidates) {
      const ranked = rank(candidates);
      const chosen = best(ranked);
      const kept = ranked.filter((entry, index) => index < NEWEST_SHOWN || entry === chosen);
      return kept.length > 0 ? kept.map(({ candidate }) => candidate) : candidates.slice(0, NEWEST_SHOWN);
    },
    choose(candidates, where) {
      const ranked = rank(candidates);
      const chosen = best(ranked);
      if (chosen) return chosen.candidate;
      const offer = describeOffer(candidates, ranked, tagPrefix);
      const prefixMayHelp = !tagPrefix && candidates.length > 0 && ranked.length === 0;
      const problem = prefixMayHelp ? 'tags-are-not-versions' : undefined;
      throw new SourceError('NoMatchingVersion', `no version of ${where} matches "${text}": ${offer}`, { problem });
    },
    isOlder(revision, applied) {
      const [next, current] = [versionOf(revision), versionOf(applied)];
      return next !== undefined && current !== undefined && next.compare(current) < 0;
    },
  };
}

function describeOffer(candidates: VersionCandidate[], ranked: Ranked<VersionCandidate>[], tagPrefix: string): string {
  const list = (shown: VersionCandidate[]): string =>
    shown
      .slice(0, NEWEST_SHOWN)
      .map(({ tag, prerelease }) => `${tag.slice(0, 80)}${prerelease ? ' (a prerelease)' : ''}`)
      .join(', ');
  if (ranked.length > 0) return `the newest on offer: ${list(ranked.map(({ candidate }) => candidate))}`;
  if (candidates.length === 0) return 'it offers none';
  const expected = tagPrefix ? `"${tagPrefix}" followed by a version` : 'a version';
  return `none of its tags, such as ${list(candidates)}, is ${expected}`;
}
