import { dump } from 'js-yaml';
import { APPROVE_ANNOTATION } from '../../analyzer/api/annotations.ts';
import { CRD_API_VERSION, CRD_KIND } from '../../analyzer/api/crd.ts';
import type { Verdict } from '../../analyzer/api/verdict.ts';
import { printableJson, verdictFields } from '../../analyzer/report/json.ts';
import { renderText } from '../../analyzer/report/text.ts';
import { counted, shellWord } from '../../base/text.ts';
import type { Approval } from '../../install/approve.ts';
import { asLines, print, printError, wantsColor } from '../output.ts';

export const APPROVAL_FORMATS = ['text', 'json', 'patch'] as const;

export type ApprovalReportOptions = { output: (typeof APPROVAL_FORMATS)[number]; dryRun?: boolean; verbose?: boolean };

/** With a `refusal`, which says why and what to do, there are no approvals. */
export type ApprovalReport = { verdicts: Verdict[]; approvals: Approval[]; refusal?: string };

/** The patch goes to standard output alone, so that it can be saved to a file. */
export async function printApprovalReport(report: ApprovalReport, options: ApprovalReportOptions): Promise<void> {
  const { verdicts, approvals, refusal } = report;
  const { output, verbose } = options;
  if (output === 'json') return print(asJson(report, options));
  const review = renderText(verdicts, { color: output === 'text' && wantsColor(), verbose, wayForward: false });
  const lines = refusal === undefined ? outcome(approvals, options) : [...refusal.split('\n'), 'Nothing was approved.'];
  const summary = review + asLines(lines);
  if (output === 'text') return print(summary);
  printError(summary);
  if (refusal === undefined) await print(approvals.map(asPatch).join('---\n'));
}

function asJson({ verdicts, approvals, refusal }: ApprovalReport, { dryRun }: ApprovalReportOptions): string {
  return printableJson({
    allowed: refusal === undefined,
    dryRun: Boolean(dryRun),
    refusal,
    approvals: approvals.map(({ crd, annotation, values }) => ({ crd, annotation, value: values.join(',') })),
    ...verdictFields(verdicts),
  });
}

/** A hash may look like a number, so every string is quoted. */
function asPatch({ crd, annotation, values }: Approval): string {
  const metadata = { name: crd, annotations: { [annotation]: values.join(',') } };
  return dump({ apiVersion: CRD_API_VERSION, kind: CRD_KIND, metadata }, { forceQuotes: true, lineWidth: -1 });
}

function outcome(approvals: Approval[], { output, dryRun }: ApprovalReportOptions): string[] {
  if (approvals.length === 0) return [`No CRD needs an approval${output === 'patch' ? ': the patch is empty' : ''}.`];
  const full = approvals.filter(({ annotation }) => annotation === APPROVE_ANNOTATION);
  const conditional = approvals.length - full.length;
  const what = [
    ...(conditional > 0 ? [`${counted(conditional, 'CRD')} as long as nothing is hurt`] : []),
    ...(full.length > 0 ? [`${counted(full.length, 'CRD')} whatever this one change hurts`] : []),
  ].join(', and ');
  if (output === 'patch') return [`The patch approves ${what}. Commit it with the release. Nothing was written.`];
  if (dryRun) return [`Dry run: it would approve ${what}. Nothing was written.`];
  const removal = `A full approval counts until it is removed. Afterwards, run: kubectl annotate crd ${full.map(({ crd }) => shellWord(crd)).join(' ')} ${APPROVE_ANNOTATION}-`;
  return [`Approved ${what}. Apply the release now.`, ...(full.length > 0 ? [removal] : [])];
}
