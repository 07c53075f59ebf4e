import { counted, oneLine } from '../../base/text.ts';
import { describeOrigin } from '../api/errors.ts';
import type { LintReport } from '../lint/lint.ts';
import { painter } from './style.ts';

/** One line a problem, in the form that editors and CI logs link to the file. */
export function renderLint({ crds, problems }: LintReport, color: boolean): string {
  const paint = painter(color);
  const lines = problems.map((problem) => {
    const { severity, crd, message, rule } = problem;
    const label = paint(severity === 'error' ? 'dangerous' : 'warning', severity);
    const text = oneLine(crd === undefined ? message : `${crd}: ${message}`);
    return `${oneLine(describeOrigin(problem))}: ${label}: ${text} ${paint('dim', `[${rule}]`)}\n`;
  });
  const errors = problems.filter(({ severity }) => severity === 'error').length;
  const tally = `\n${counted(errors, 'error')} and ${counted(problems.length - errors, 'warning')}`;
  return `${lines.join('')}${problems.length === 0 ? 'No problems' : tally} in ${counted(crds, 'CRD')}.\n`;
}
