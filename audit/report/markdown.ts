import { locationLabel } from '../../analyzer/report/line.ts';
import { code, text } from '../../analyzer/report/markdown-text.ts';
import { MAX_COMMENT_BYTES } from '../../analyzer/report/markdown.ts';
import { EVERY_CRD, type Audit } from '../finding.ts';
import { shownFindings, summarize, type ShownFinding } from './summary.ts';

/** Enough for the summary, the headings and the counts of what is left out. */
const FRAME_BYTES = 1000;
const HEADER = ['| Severity | CRD | Rule | Where | Finding | Fix |', '| --- | --- | --- | --- | --- | --- |'];

/** It fits a comment or an issue: the rows that do not are counted, and the worst come first. */
export function renderAuditMarkdown(audit: Audit, { strict }: { strict: boolean }): string {
  const { verdict, counts } = summarize(audit, strict);
  const sections = [
    { heading: HEADER, items: shownFindings(audit.findings).map(row) },
    {
      heading: ['### Unchecked', ''],
      items: audit.unchecked.map(({ crd, reason }) => `- ${code(crd)}: ${text(reason)}`),
    },
    { heading: ['### Notes', ''], items: audit.notes.map((note) => `- ${text(note)}`) },
  ];
  let room = MAX_COMMENT_BYTES - FRAME_BYTES;
  const blocks = sections.flatMap(({ heading, items }) => {
    const shown = items.filter((item) => (room -= Buffer.byteLength(item) + 1) >= 0);
    const rest =
      shown.length < items.length ? ['', `And ${items.length - shown.length} more: see the text or JSON output.`] : [];
    return items.length > 0 ? [[...heading, ...shown, ...rest].join('\n')] : [];
  });
  return `${['## crd-guard audit', `**${verdict}**: ${counts}`, ...blocks].join('\n\n')}\n`;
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
