import { locationLabel } from '../../analyzer/report/line.ts';
import { painter } from '../../analyzer/report/style.ts';
import { oneLine } from '../../base/text.ts';
import { EVERY_CRD, type Audit } from '../finding.ts';
import { shownFindings, summarize, type ShownFinding } from './summary.ts';

const VERDICT_STYLES = { Healthy: 'safe', Unhealthy: 'dangerous', 'Not fully checked': 'warning' } as const;

/** The summary, and then each CRD that has something to say, with the worst first. */
export function renderAuditText(audit: Audit, { strict, color }: { strict: boolean; color: boolean }): string {
  const paint = painter(color);
  const blocks = new Map<string, string[]>();
  const add = (crd: string, ...lines: string[]): void => void blocks.set(crd, [...(blocks.get(crd) ?? []), ...lines]);
  const heading = (finding: ShownFinding): string =>
    [paint(finding.severity, finding.severity), finding.rule, locationLabel(finding)].filter(Boolean).join('  ');

  for (const finding of shownFindings(audit.findings)) {
    const next = finding.accepted === undefined ? `fix: ${finding.fix}` : `accepted: ${finding.accepted}`;
    add(finding.crd, `  ${heading(finding)}`, `    ${oneLine(finding.message)}`, `    ${oneLine(next)}`);
  }
  for (const { crd, reason } of audit.unchecked) add(crd, `  ${paint('warning', 'unchecked')}  ${oneLine(reason)}`);

  const { verdict, counts } = summarize(audit, strict);
  const sections = [
    [`${paint(VERDICT_STYLES[verdict], verdict)}: ${counts}`],
    ...[...blocks].map(([crd, lines]) => [paint('bold', crd === EVERY_CRD ? 'Every CRD' : oneLine(crd)), ...lines]),
    audit.notes.map((note) => `note: ${oneLine(note)}`),
  ];
  return `${sections.flatMap((lines) => (lines.length > 0 ? lines.join('\n') : [])).join('\n\n')}\n`;
}
