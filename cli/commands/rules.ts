import type { Command } from 'commander';
import type { Danger } from '../../analyzer/api/finding.ts';
import { LINT_RULES } from '../../analyzer/lint/problem.ts';
import { printableJson } from '../../analyzer/report/json.ts';
import { AUDIT_RULES } from '../../analyzer/review/audit-rules.ts';
import { REVIEW_RULES } from '../../analyzer/review/rules.ts';
import { RULES } from '../../analyzer/rules/catalog.ts';
import { addUnusedConfigOption } from '../config-option.ts';
import { outputOption, print } from '../output.ts';

type ListedRule = { id: string; severity: string; danger?: Danger; summary: string; reportedBy: keyof typeof HEADINGS };

const LISTED_RULES: readonly ListedRule[] = [
  ...[...RULES, ...REVIEW_RULES].map((rule) => ({ ...rule, reportedBy: 'review' as const })),
  ...Object.entries(LINT_RULES).map(([id, rule]) => ({ id, ...rule, reportedBy: 'lint' as const })),
  ...AUDIT_RULES.map((rule) => ({ ...rule, reportedBy: 'audit' as const })),
];

const HEADINGS = {
  review: "Rules of a review, whose severity the configuration's `rules` can set:",
  lint: 'Rules of `crd-guard lint`:',
  audit: "Rules of `crd-guard audit`, whose severity the configuration's `rules` can set:",
};

const HELP = `
The severities are the defaults, before any configuration or evidence.

Examples:
  crd-guard rules
  crd-guard rules --output json

Exit codes: 0 listed, 2 a usage or input error.`;

export function define(command: Command): void {
  command.addOption(outputOption()).addHelpText('after', HELP);
  addUnusedConfigOption(command).action(({ output }: { output: 'text' | 'json' }) =>
    print(output === 'json' ? printableJson({ rules: LISTED_RULES }) : renderRules(LISTED_RULES)),
  );
}

function renderRules(rules: readonly ListedRule[]): string {
  const width = (column: 'id' | 'severity'): number => Math.max(...rules.map((rule) => rule[column].length));
  const row = ({ id, severity, summary }: ListedRule): string =>
    `  ${id.padEnd(width('id'))}  ${severity.padEnd(width('severity'))}  ${summary}\n`;
  const sections = Object.entries(HEADINGS).map(([group, heading]) => {
    const rows = rules.filter(({ reportedBy }) => reportedBy === group).map(row);
    return `${heading}\n${rows.join('')}`;
  });
  return sections.join('\n');
}
