import { counted, listed } from '../../../base/text.ts';
import { findVersion, type Crd } from '../../api/crd.ts';
import { UNCHECKED_PARTS, uncheckedMessage, type Affected, type Finding } from '../../api/finding.ts';
import type { Problem } from '../../model/admit.ts';
import { changesDefault } from './changed-defaults.ts';
import type { FindingEvidence } from './collector.ts';
import { describeEditability } from './editability.ts';
import { isLoss } from './harm.ts';

/** The finding with what its witnesses showed, in its fields and at the end of its message. */
export function applyEvidence(finding: Finding, evidence: FindingEvidence, after: Crd): Finding {
  if (evidence.objects.count + evidence.templates.count > 0) return hurt(finding, evidence, after);
  if (finding.severity === 'safe') return finding.keyword === 'pruned' ? pruningProvedSafe(finding, evidence) : finding;
  if (finding.severity === 'warning')
    return changesDefault(finding) ? withDefaultsEffect(finding, evidence, after) : finding;
  if (finding.danger === 'unclaimed') return finding;
  const uncheckedReason = finding.unclearable ?? evidence.uncheckedReason;
  if (uncheckedReason !== undefined) return unchecked(finding, uncheckedReason);
  const note =
    evidence.judged === 0 ? 'no objects are stored' : `no stored object is hurt (${evidence.judged} checked)`;
  const severity = finding.danger === 'tightening' ? 'warning' : 'dangerous';
  return { ...adding(finding, note), severity, evidence: 'cleared' };
}

/**
 * The proof says that no valid object has the pruned field. But an object that was stored under a still older schema
 * may, so without complete evidence the finding becomes a warning.
 */
function pruningProvedSafe(finding: Finding, { uncheckedReason }: FindingEvidence): Finding {
  if (uncheckedReason === undefined) return finding;
  return {
    ...adding(finding, `an invalid one would lose data, and is unchecked: ${uncheckedReason}`),
    severity: 'warning',
  };
}

function unchecked(finding: Finding, reason: string): Finding {
  const change = finding.message;
  const message = uncheckedMessage(change, reason);
  return { ...finding, message, evidence: 'unchecked', [UNCHECKED_PARTS]: { change, reason } };
}

function adding(finding: Finding, ...notes: (string | false | undefined)[]): Finding {
  return { ...finding, message: [finding.message, ...notes].filter(Boolean).join('; ') };
}

function hurt(finding: Finding, evidence: FindingEvidence, after: Crd): Finding {
  const { objects, templates, samples, managedThrough, uncheckedReason } = evidence;
  const schema = findVersion(after, finding.version ?? '')?.schema?.openAPIV3Schema;
  const rejection = samples.objects && !isLoss(samples.objects) ? samples.objects : undefined;
  const described = adding(
    finding,
    objects.count > 0 &&
      (uncheckedReason === undefined ? '' : 'at least ') + fate(finding, objects, 'object', samples.objects),
    schema && rejection && describeEditability(schema, rejection),
    managedThrough.count > 0 && `managedFields name it in ${managedThrough.count}: ${listed(managedThrough)}`,
    templates.count > 0 && fate(finding, templates, 'template', samples.templates),
  );
  const advisory = finding.rule === 'template-broken' && finding.severity === 'warning';
  return {
    ...described,
    ...(!advisory && { severity: 'dangerous', evidence: 'hurt' }),
    ...(managedThrough.count > 0 && { managedThrough }),
    affected: { count: objects.count + templates.count, names: [...objects.names, ...templates.names] },
  };
}

function fate({ path }: Finding, affected: Affected, noun: string, sample: Problem | undefined): string {
  const lost = sample?.path === path ? 'it' : 'data';
  const outcome = !sample ? 'be affected' : isLoss(sample) ? `lose ${lost}` : 'be rejected';
  return `${counted(affected.count, noun)} would ${outcome}: ${listed(affected)}`;
}

function withDefaultsEffect(
  finding: Finding,
  { readDifferently: affected, uncheckedReason }: FindingEvidence,
  after: Crd,
): Finding {
  if (uncheckedReason !== undefined) return finding;
  if (affected.count === 0) return { ...adding(finding, 'no stored object would read differently'), affected };
  const count = (finding.rule === 'default-added' ? '' : 'up to ') + counted(affected.count, 'object');
  // A read fills in the defaults of the version that the object is stored in, and no others.
  const when = findVersion(after, finding.version ?? '')?.storage ? '' : ' once written through this version';
  return { ...adding(finding, `${count} would read differently${when}: ${listed(affected)}`), affected };
}
