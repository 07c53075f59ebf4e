import { capped, counted, oneLine } from '../../base/text.ts';
import { APPROVE_ANNOTATION } from '../api/annotations.ts';
import type { Verdict } from '../api/verdict.ts';
import { tallySeverities } from './denial.ts';
import type { Note } from './json.ts';
import { mergeVersions, type MergedFinding } from './line.ts';
import { changedWorstFirst, OFFENDING_LABEL, offendingValue, outcomeNote, withSharedReason } from './outline.ts';

/** GitHub takes 65,536 characters in a comment. The rest is left for a line that a workflow adds. */
const MAX_COMMENT_BYTES = 65_000;
const MAX_CELL_LENGTH = 640;
/** Rows for each CRD, tried in turn, so that one long table does not push the other CRDs out. */
const ROW_LIMITS = [Infinity, 200, 50, 10, 3];

type MarkdownOptions = { verbose?: boolean; notes?: readonly Note[] };

/**
 * A pull request comment, worst first. Rows and then whole sections are left out until it fits the size of a comment.
 */
export function renderMarkdown(verdicts: readonly Verdict[], options: MarkdownOptions = {}): string {
  const { verbose = false, notes = [] } = options;
  const { changed, sharedReason } = withSharedReason(changedWorstFirst(verdicts));
  let blocks: string[] = [];
  for (const rows of ROW_LIMITS) {
    blocks = [
      heading(verdicts, changed.length),
      ...(sharedReason === undefined ? [] : [`Unchecked: ${text(sharedReason)}.`]),
      ...changed.map((verdict) => section(verdict, verbose, rows)),
      ...notes.map(({ crd, message }) => `> Note on ${code(crd)}: ${text(message)}`),
    ];
    if (fitting(blocks) === blocks.length) return `${blocks.join('\n\n')}\n`;
  }
  const kept = fitting(blocks);
  const rest = `And ${counted(blocks.length - kept, 'more section')}: run \`crd-guard check\` for the whole report.`;
  return `${[...blocks.slice(0, kept), rest].join('\n\n')}\n`;
}

function fitting(blocks: string[]): number {
  let left = MAX_COMMENT_BYTES - 100;
  const over = blocks.findIndex((block) => (left -= Buffer.byteLength(block) + 2) < 0);
  return over < 0 ? blocks.length : over;
}

function heading(verdicts: readonly Verdict[], changed: number): string {
  const denied = verdicts.filter(({ allowed }) => !allowed).length;
  const all = counted(verdicts.length, 'CRD');
  if (denied > 0) return `## crd-guard: ${denied} of ${all} denied`;
  return `## crd-guard: allowed, ${changed === 0 ? `no changes in ${all}` : `${changed} of ${all} changed`}`;
}

function section(verdict: Verdict, verbose: boolean, rows: number): string {
  const findings = mergeVersions(verdict.findings);
  const shown = findings.filter(({ severity }) => verbose || severity !== 'safe');
  const title = `${code(verdict.crd)}: ${tallySeverities(findings)}${outcomeNote(verdict)}`;
  if (shown.length === 0) return title;
  const table = ['| Severity | Version | Path | Change | Rule |', '| --- | --- | --- | --- | --- |'];
  return [
    `### ${title}`,
    [...table, ...shown.slice(0, rows).map(row)].join('\n'),
    ...(shown.length > rows ? [`And ${shown.length - rows} more.`] : []),
    ...wayForward(verdict),
  ].join('\n\n');
}

function row(finding: MergedFinding): string {
  const { severity, versions, path, message, rule } = finding;
  const dangerous = severity === 'dangerous';
  const value = dangerous ? offendingValue(finding) : undefined;
  const cells = [
    dangerous ? `**${severity}**` : severity,
    text(versions.join(', ')),
    path === undefined ? '' : code(path),
    text(message) + (value === undefined ? '' : ` (${OFFENDING_LABEL}: ${code(value)})`),
    code(rule),
  ];
  return `| ${cells.join(' | ')} |`;
}

function wayForward({ override, fingerprint }: Verdict): string[] {
  if (override === undefined) return [];
  const annotation = `\`${APPROVE_ANNOTATION}: "${fingerprint}"\``;
  return [`To apply it anyway, commit the annotation ${annotation} on the CRD, or run ${code(override)}.`];
}

/** A code span, for text that is plain enough to be safe in one. */
function code(value: string): string {
  return value.length <= MAX_CELL_LENGTH && /^[\w.*[\]/=,"{}: -]+$/.test(value) ? `\`${value}\`` : text(value);
}

/** Text that Markdown shows as it is: no markup, link, mention, GitLab quick action or reference to an issue. */
function text(value: string): string {
  return capped(oneLine(value), MAX_CELL_LENGTH).replace(
    /[\\`*_[\]<>&|~$@#]|^[-+/\d ]|:(?=\S)|(?<=www)\./gi,
    (char) => {
      // Mentions are found after rendering, so only a zero-width space stops them.
      return `&#${char.charCodeAt(0)};${char === '@' || char === '#' ? '&#8203;' : ''}`;
    },
  );
}
