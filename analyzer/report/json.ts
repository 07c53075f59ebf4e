import { stringifyJson, unicodeEscape } from '../../base/json.ts';
import type { Verdict } from '../api/verdict.ts';

/** Something to know about a CRD that is not part of its verdict. */
export type Note = { crd: string; message: string };

/** Indented JSON with a final line break. Characters that could steer a terminal are written as escapes. */
export function printableJson(value: unknown): string {
  return `${stringifyJson(value, 2).replace(/[\u007f-\u009f\u202a-\u202e\u2066-\u2069]/g, unicodeEscape)}\n`;
}

export function renderJson(verdicts: readonly Verdict[], notes: readonly Note[]): string {
  return printableJson({
    allowed: verdicts.every(({ allowed }) => allowed),
    ...verdictFields(verdicts),
    notes,
  });
}

/** The `findings` of all the verdicts as one list, and the `verdicts` without them. */
export function verdictFields(verdicts: readonly Verdict[]): object {
  return {
    findings: verdicts.flatMap(({ findings }) => findings),
    verdicts: verdicts.map((verdict) => ({ ...verdict, findings: undefined })),
  };
}
