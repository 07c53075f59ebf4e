import { groupOfCrdName } from '../../analyzer/api/crd.ts';
import type { Verdict } from '../../analyzer/api/verdict.ts';
import type { Note } from '../../analyzer/report/json.ts';
import { hasExpired, matchesFinding, type Acceptance } from '../../analyzer/review/accept.ts';
import { REVIEW_RULES } from '../../analyzer/review/rules.ts';
import { RULES } from '../../analyzer/rules/catalog.ts';
import { matchesName } from '../../base/name-pattern.ts';
import { named } from '../../base/text.ts';

const MAX_SIMILAR = 3;

/** A note for each `accept` entry that lets nothing pass in these verdicts. */
export function idleAcceptances(entries: readonly Acceptance[], verdicts: readonly Verdict[], now: number): Note[] {
  const notes = entries.flatMap((entry, index): Note[] => {
    if (isForAudits(entry)) return [];
    const own = verdicts.filter(({ crd }) => matchesName(entry.crd, crd));
    const isExpired = hasExpired(entry, now);
    if (own.length === 0 && !isExpired) return [{ crd: entry.crd, message: absence(entry.crd, verdicts) }];
    const why = isExpired ? `expired after ${entry.until}: renew or remove it` : whyIdle(entry, own);
    const subject = [entry.rule, entry.version, entry.path].filter(Boolean).join(' ');
    return why ? [{ crd: entry.crd, message: `accept entry ${index + 1} (${subject}) ${why}` }] : [];
  });
  return [...new Map(notes.map((note) => [JSON.stringify(note), note])).values()];
}

function isForAudits({ rule }: Acceptance): boolean {
  return ![...RULES, ...REVIEW_RULES].some(({ id }) => matchesName(rule, id));
}

function whyIdle(entry: Acceptance, verdicts: readonly Verdict[]): string | undefined {
  const findings = verdicts.flatMap((verdict) => verdict.findings);
  const matching = findings.filter((finding) => finding.severity !== 'safe' && matchesFinding(entry, finding));
  if (matching.length === 0) return 'matches no finding: correct it, or remove it once no cluster needs it';
  if (matching.some(({ accepted }) => accepted !== undefined)) return undefined;
  const isHurt = matching.some(({ evidence }) => evidence === 'hurt');
  return `does not count, as ${isHurt ? 'something is hurt' : 'its finding cannot be accepted'}`;
}

/**
 * One configuration may serve many releases, so an absent CRD gets one note, however many entries it has. A slip of the
 * keys leaves either the plural or the group whole, so the CRDs that share one are named.
 */
function absence(pattern: string, verdicts: readonly Verdict[]): string {
  const [plural, ...group] = pattern.toLowerCase().split('.');
  const similar = verdicts
    .map(({ crd }) => crd)
    .filter((crd) => crd.startsWith(`${plural}.`) || groupOfCrdName(crd) === group.join('.'));
  const hint = similar.length > 0 ? `, which has ${named(similar, MAX_SIMILAR)}: is the name misspelt?` : '';
  return `named in accept, but matches no CRD of this check${hint}`;
}
