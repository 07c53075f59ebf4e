import { counted, oneLine } from '../../base/text.ts';
import type { Finding } from '../api/finding.ts';

export type MergedFinding = Finding & { versions: string[] };

/** Merges findings that differ only in their version into one that lists the versions. The order is kept. */
export function mergeVersions<T extends Finding>(findings: readonly T[]): (T & MergedFinding)[] {
  const merged = new Map<string, T & MergedFinding>();
  for (const finding of findings) {
    const key = JSON.stringify([finding.crd, finding.rule, finding.severity, finding.path, finding.message]);
    const entry: T & MergedFinding = merged.get(key) ?? { ...finding, versions: [] };
    if (finding.version !== undefined && !entry.versions.includes(finding.version))
      entry.versions.push(finding.version);
    merged.set(key, entry);
  }
  return [...merged.values()];
}

/** The versions and path, such as `v1,v2 .spec.size`. It is empty for a finding about the whole CRD. */
export function locationLabel({ version, versions, path }: Finding & { versions?: string[] }): string {
  return oneLine([versions?.join(',') ?? version, path].filter(Boolean).join(' '));
}

export function describeFinding(finding: Finding): string {
  return [locationLabel(finding), oneLine(finding.message)].filter(Boolean).join(': ');
}

const MAX_COLUMN = 48;

/**
 * Pads each finding's versions and path to one width, so that the messages after them line up. A very long path does
 * not set that width.
 */
export function locationColumn(
  findings: readonly Finding[],
  shorten = (label: string): string => label,
): (finding: Finding) => string {
  const widths = findings.map((finding) => locationLabel(finding).length).filter((width) => width <= MAX_COLUMN);
  const width = widths.reduce((widest, each) => Math.max(widest, each), 0);
  return (finding) => (locationLabel(finding) === '' ? '' : `${shorten(locationLabel(finding)).padEnd(width)}  `);
}

/** Such as `2 dangerous changes, 3 warnings (1 accepted)`. */
export function tallySeverities(findings: readonly Finding[]): string {
  const nouns = { dangerous: 'dangerous change', warning: 'warning', safe: 'safe change' };
  return Object.entries(nouns)
    .flatMap(([severity, noun]) => {
      const own = findings.filter((finding) => finding.severity === severity);
      const accepted = own.filter((finding) => finding.accepted !== undefined).length;
      return own.length > 0 ? [counted(own.length, noun) + (accepted > 0 ? ` (${accepted} accepted)` : '')] : [];
    })
    .join(', ');
}
