import { counted, oneLine } from '../../base/text.ts';
import { describeOrigin } from '../api/errors.ts';
import { objectName } from '../api/object.ts';
import type { Manifest } from '../manifest/read.ts';
import type { Problem } from '../model/admit.ts';
import type { Validation } from '../review/validate.ts';
import { printableJson } from './json.ts';
import { painter, type Paint } from './style.ts';

export type ValidationReport = {
  /** Those to show, which include every one that failed. */
  validations: Validation[];
  total: number;
  /** The CRDs whose stored objects could not all be read. */
  unchecked: { crd: string; reason: string }[];
};

function isAllValid({ validations, unchecked }: ValidationReport): boolean {
  return unchecked.length === 0 && validations.every(({ valid }) => valid);
}

function describeProblem({ field, message }: Problem): string {
  return field === '' || field === '.' ? message : `${field}: ${message}`;
}

export function renderValidationJson(report: ValidationReport): string {
  return printableJson({
    valid: isAllValid(report),
    objects: report.validations.map(({ manifest: { object }, valid, errors, pruned, unchecked, stored }) => ({
      kind: object.kind,
      name: object.metadata?.name ?? object.metadata?.generateName ?? '',
      valid,
      errors: errors.map(describeProblem),
      pruned: pruned.map(({ field }) => field),
      unchecked: unchecked.map(describeProblem),
      stored,
    })),
    ...(report.unchecked.length > 0 && { unchecked: report.unchecked }),
  });
}

/** Each object in input order. Each problem starts with its file and line, as a compiler's would. */
export function renderValidationText(report: ValidationReport, color: boolean): string {
  const paint = painter(color);
  const lines = report.validations.flatMap(({ manifest, valid, errors, pruned, unchecked }) => {
    const line = (problem: Problem, text: string): string =>
      `  ${oneLine(`${fileAndLineOf(problem, manifest)}  ${text}`)}`;
    const outcome = errors.length > 0 ? 'would be rejected' : `would lose ${counted(pruned.length, 'field')}`;
    const good = unchecked.length > 0 ? paint('warning', 'not fully checked') : paint('safe', 'valid');
    const title = oneLine(`${manifest.object.kind} ${objectName(manifest.object)}`);
    return [
      `${paint('bold', title)}: ${valid ? good : paint('dangerous', outcome)}`,
      ...errors.map((problem) => line(problem, describeProblem(problem))),
      ...pruned.map((problem) => line(problem, `${problem.field}: would be pruned`)),
      ...unchecked.map((problem) => line(problem, `unchecked: ${describeProblem(problem)}`)),
    ];
  });
  return `${[...lines, ...(lines.length > 0 ? [''] : []), totalLine(report, paint)].join('\n')}\n`;
}

function totalLine({ validations, total, unchecked }: ValidationReport, paint: Paint): string {
  const invalid = validations.filter(({ valid }) => !valid).length;
  const all = counted(total, 'object');
  const gap = unchecked.length > 0 ? `; ${counted(unchecked.length, 'CRD')} unchecked` : '';
  if (invalid > 0) return `${paint('dangerous', 'Invalid')}: ${invalid} of ${all}${gap}.`;
  return gap ? `${paint('warning', 'Not fully checked')}: ${all} valid${gap}.` : `${paint('safe', 'Valid')}: ${all}.`;
}

function fileAndLineOf({ field }: Problem, { origin, locate }: Manifest): string {
  const steps = field.split(/[.[\]]+/).filter(Boolean);
  return describeOrigin({ file: origin.file, line: locate?.(steps) ?? origin.line });
}
