import { locationLabel } from '../../analyzer/report/line.ts';
import { code, text } from '../../analyzer/report/markdown-text.ts';
import { EVERY_CRD, type Audit } from '../finding.ts';
import { shownFindings, summarize, type ShownFinding } from './summary.ts';

const HEADER = ['| Severity | CRD | Rule | Where | Finding | Fix |', '| --- | --- | --- | --- | --- | --- |'];

export function renderAuditMarkdown(audit: Audit, { strict }: { strict: boolean }): string {
  const { verdict, counts } = summarize(audit, strict);
  const rows = shownFindings(audit.findings).map(row);
  const section = (title: string, items: string[]): string[] =>
    items.length > 0 ? [`### ${title}`, items.map((item) => `- ${item}`).join('\n')] : [];
  const unchecked = audit.unchecked.map(({ crd, reason }) => `${code(crd)}: ${text(reason)}`);
  const blocks = [
    '## crd-guard audit',
    `**${verdict}**: ${counts}`,
    ...(rows.length > 0 ? [[...HEADER, ...rows].join('\n')] : []),
    ...section('Unchecked', unchecked),
    ...section('Notes', audit.notes.map(text)),
  ];
  return `${blocks.join('\n\n')}\n`;
}

function row(finding: ShownFinding): string {
  const { severity, crd, rule, message, fix, accepted } = finding;
  const where = locationLabel(finding);
  const cells = [
    severity,
    crd === EVERY_CRD ? 'every CRD' : code(crd),
    code(rule),
    where && code(where),
    text(message),
    text(accepted === undefined ? fix : `Accepted: ${accepted}`),
  ];
  return `| ${cells.join(' | ')} |`;
}
