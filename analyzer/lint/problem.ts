import type { Crd } from '../api/crd.ts';
import type { Origin } from '../api/errors.ts';
import type { Manifest } from '../manifest/read.ts';

export const LINT_RULES = {
  'crd-invalid': { severity: 'error', summary: 'The API server refuses the CRD' },
  'name-conflict': { severity: 'error', summary: 'Another CRD of the group has the same kind, plural or short name' },
  'field-unusable': { severity: 'warning', summary: 'A field can hold no value' },
  'keyword-dropped': { severity: 'warning', summary: 'The API server silently drops a keyword that it does not know' },
  'template-in-crds': { severity: 'error', summary: 'A file in crds/ holds template syntax, which Helm never renders' },
  'deleted-on-uninstall': { severity: 'error', summary: 'A CRD in templates/ lacks helm.sh/resource-policy: keep' },
  'external-crd-shipped': { severity: 'error', summary: 'The chart ships a CRD whose ownership policy is external' },
  'duplicate-crd': { severity: 'error', summary: 'A CRD is defined twice, as by a chart and an enabled subchart' },
  'unknown-policy': { severity: 'error', summary: 'An ownership policy is not managed, shared or external' },
  'missing-policy': { severity: 'warning', summary: 'A CRD has no ownership policy' },
} as const;

export type LintRule = keyof typeof LINT_RULES;

export function isLintRule(id: string): id is LintRule {
  return Object.hasOwn(LINT_RULES, id);
}

export type LintProblem = Origin & { rule: LintRule; severity: 'error' | 'warning'; crd?: string; message: string };

export function lintProblem(rule: LintRule, { file, line }: Origin, message: string, crd?: string): LintProblem {
  return { rule, severity: LINT_RULES[rule].severity, crd, file, line, message };
}

/** A CRD that a chart installs, as far as it can be known. */
export type ShippedCrd = {
  /** It may hold template syntax. */
  name: string | undefined;
  annotations: Record<string, string>;
  origin: Origin;
  /** Helm deletes what came from `templates/` on uninstall, and never what came from `crds/`. */
  templated: boolean;
  /** It was found in a template that was not rendered, so a condition may leave it out. */
  conditional: boolean;
  /** Absent if only its template's text is known. */
  manifest?: Manifest<Crd>;
};
