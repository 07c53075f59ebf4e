import { counted, oneLine } from '../../base/text.ts';
import { describeOrigin } from '../api/errors.ts';
import { objectName } from '../api/object.ts';
import type { Manifest } from '../manifest/read.ts';
import type { Problem } from '../model/admit.ts';
import type { Validation } from '../review/validate.ts';
import { printableJson } from './json.ts';
import { painter } from './style.ts';

function describeProblem({ field, message }: Problem): string {
  return field === '' || field === '.' ? message : `${field}: ${message}`;
}

export function renderValidationJson(validations: readonly Validation[]): string {
  return printableJson({
    valid: validations.every(({ valid }) => valid),
    objects: validations.map(({ manifest: { object }, valid, errors, pruned, unchecked, stored }) => ({
      kind: object.kind,
      name: object.metadata?.name ?? object.metadata?.generateName ?? '',
      valid,
      errors: errors.map(describeProblem),
      pruned: pruned.map(({ field }) => field),
      unchecked: unchecked.map(describeProblem),
      stored,
    })),
  });
}

/** Each object in input order. Each problem starts with its file and line, as a compiler's would. */
export function renderValidationText(validations: readonly Validation[], color: boolean): string {
  const paint = painter(color);
  const lines = validations.flatMap(({ manifest, valid, errors, pruned, unchecked }) => {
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
  const invalid = validations.filter(({ valid }) => !valid).length;
  const all = counted(validations.length, 'object');
  const total =
    invalid > 0 ? `${paint('dangerous', 'Invalid')}: ${invalid} of ${all}.` : `${paint('safe', 'Valid')}: ${all}.`;
  return `${[...lines, '', total].join('\n')}\n`;
}

function fileAndLineOf({ field }: Problem, { origin, locate }: Manifest): string {
  const steps = field.split(/[.[\]]+/).filter(Boolean);
  return describeOrigin({ file: origin.file, line: locate?.(steps) ?? origin.line });
}
