import { counted, listed } from '../../../base/text.ts';
import { findVersion, type Crd } from '../../api/crd.ts';
import { adding, EVIDENCE_GAP, unchecked, type Affected, type Finding } from '../../api/finding.ts';
import { allAlike } from './alike-versions.ts';
import { changesDefault } from './changed-defaults.ts';
import type { FindingEvidence } from './collector.ts';
import { isLoss, type NewFailure } from './harm.ts';
import { leavesItemsBehind, turnsAtomic } from './merge-changes.ts';
import {
  describeUsers,
  READERS_UNSEEN,
  removesDormantVersion,
  takesEndpointAway,
  takesVersionAway,
} from './version-users.ts';

export type Update = { before: Crd | undefined; after: Crd };

/** The finding with what its witnesses showed, in its fields and at the end of its message. */
export function applyEvidence(finding: Finding, evidence: FindingEvidence, update: Update): Finding {
  const result = judged(finding, evidence, update);
  const gap = evidence.incomplete?.gap;
  return gap ? { ...result, [EVIDENCE_GAP]: gap === 'offline' ? gap : 'unchecked' } : result;
}

function judged(finding: Finding, evidence: FindingEvidence, update: Update): Finding {
  if (evidence.objects.count + evidence.templates.count > 0) return hurt(finding, evidence, update);
  if (finding.severity !== 'dangerous') return harmless(finding, evidence, update.after);
  // No stored object or template has any bearing on these.
  if (finding.refused || finding.danger === 'unclaimed' || finding.rule === 'status-required') return finding;
  const reason =
    (evidence.judged > 0 || evidence.incomplete ? finding.unclearable : undefined) ?? evidence.incomplete?.reason;
  return reason === undefined ? cleared(finding, evidence, update) : unchecked(finding, reason);
}

function cleared(finding: Finding, evidence: FindingEvidence, { before }: Update): Finding {
  const dormant = removesDormantVersion(finding, before);
  const severity = finding.danger === 'tightening' || dormant ? 'warning' : 'dangerous';
  const none = takesEndpointAway(finding) ? 'no manager wrote through it' : 'no stored object is hurt';
  const checked = `${evidence.judged} checked${evidence.leftToClient ? ' here, and the rest by the client' : ''}`;
  const note = evidence.judged === 0 && !evidence.leftToClient ? 'no objects are stored' : `${none} (${checked})`;
  const noted = adding(finding, note, takesVersionAway(finding) && !dormant && READERS_UNSEEN);
  return { ...withLeftovers(noted, evidence), severity, evidence: 'cleared' };
}

/** A finding that the rules found safe or a warning, and that hurts nothing that was judged. */
function harmless(finding: Finding, evidence: FindingEvidence, after: Crd): Finding {
  const { incomplete } = evidence;
  if (!incomplete) {
    if (finding.rule === 'rule-too-costly') return adding(finding, 'no stored object is that large');
    return changesDefault(finding) ? withDefaultsEffect(finding, evidence, after) : withLeftovers(finding, evidence);
  }
  const { gap, reason } = incomplete;
  if (gap === 'unfinished') return { ...unchecked(finding, reason), severity: 'dangerous' };
  if (gap === 'interrupted' && mayStrand(finding, after)) {
    return { ...unchecked(finding, reason), severity: 'dangerous', danger: 'tightening' };
  }
  // The proof says that no valid object has the pruned field, but one stored under a still older schema may.
  if (finding.severity === 'safe' && finding.keyword === 'pruned') {
    return { ...adding(finding, `an invalid one would lose data, and is unchecked: ${reason}`), severity: 'warning' };
  }
  const saysSo = gap === 'interrupted' || (gap === 'failed' && finding.severity === 'warning');
  return saysSo ? { ...unchecked(finding, reason), severity: 'warning' } : finding;
}

/** The warnings that strand an ordinary object, where the others need one that is invalid or close to the size limit. */
function mayStrand(finding: Finding, after: Crd): boolean {
  return turnsAtomic(finding) || finding.rule === 'rule-too-costly' || (changesDefault(finding) && !allAlike(after));
}

function hurt(finding: Finding, evidence: FindingEvidence, { before }: Update): Finding {
  const { objects, templates, samples, managedThrough, incomplete } = evidence;
  const described = adding(
    finding,
    objects.count > 0 &&
      (incomplete || evidence.leftToClient ? 'at least ' : '') + fate(finding, objects, 'object', samples.objects),
    ...evidence.consequences,
    describeUsers(evidence),
    templates.count > 0 && fate(finding, templates, 'template', samples.templates),
    takesVersionAway(finding) && !!before && !!findVersion(before, finding.version ?? '')?.served && READERS_UNSEEN,
  );
  const advisory = finding.rule === 'template-broken' && finding.severity === 'warning';
  return {
    ...described,
    ...(!advisory && { severity: 'dangerous', evidence: 'hurt' }),
    ...(managedThrough.count > 0 && { managedThrough, managers: [...evidence.managers].toSorted() }),
    affected: { count: objects.count + templates.count, names: [...objects.names, ...templates.names] },
  };
}

function fate({ path }: Finding, affected: Affected, noun: string, sample: NewFailure | undefined): string {
  const [count, names] = [counted(affected.count, noun), listed(affected)];
  if (sample?.effect === 'unappliable') return `${count} would fail server-side apply: ${names}`;
  const lost = sample?.path === path ? 'it' : 'data';
  return `${count} would ${!sample ? 'be affected' : isLoss(sample) ? `lose ${lost}` : 'be rejected'}: ${names}`;
}

function withLeftovers(finding: Finding, { reached: affected }: FindingEvidence): Finding {
  if (affected.count === 0 || !leavesItemsBehind(finding)) return finding;
  return { ...adding(finding, `${counted(affected.count, 'object')} would keep them: ${listed(affected)}`), affected };
}

function withDefaultsEffect(finding: Finding, { reached: affected }: FindingEvidence, after: Crd): Finding {
  if (affected.count === 0) return { ...adding(finding, 'no stored object would read differently'), affected };
  const count = (finding.rule === 'default-added' ? '' : 'up to ') + counted(affected.count, 'object');
  // A read fills in the defaults of the version that the object is stored in, and no others.
  const when = findVersion(after, finding.version ?? '')?.storage ? '' : ' once written through this version';
  return { ...adding(finding, `${count} would read differently${when}: ${listed(affected)}`), affected };
}
