import { oneLine } from '../../base/text.ts';
import type { Crd } from '../api/crd.ts';
import type { Finding } from '../api/finding.ts';
import type { Verdict } from '../api/verdict.ts';
import type { Manifest } from '../manifest/read.ts';
import { REVIEW_RULES } from '../review/rules.ts';
import { RULES } from '../rules/catalog.ts';
import { printableJson, type Note } from './json.ts';
import { describeFinding } from './line.ts';
import { valuePathOf } from './manifest-path.ts';
import { sharedNotes, subjectOf } from './notes.ts';
import { describeOverrides } from './way-forward.ts';

/** A verdict, and the manifest that its findings point into. */
export type Reviewed = { verdict: Verdict; manifest: Manifest<Crd> };

type SarifOptions = {
  toolVersion: string;
  /** The URI reference of an origin's file, if it has one. */
  uriOf: (file: string) => string | undefined;
  verbose?: boolean;
  notes?: readonly Note[];
};

const SCHEMA = 'https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json';
const LEVELS = { dangerous: 'error', warning: 'warning', safe: 'note' };

/** A SARIF 2.1.0 log. Safe changes are results only when `verbose`, since code scanning makes an alert of each. */
export function renderSarif(reviews: readonly Reviewed[], options: SarifOptions): string {
  const results = reviews.flatMap((reviewed) =>
    reviewed.verdict.findings
      .filter(({ severity }) => options.verbose || severity !== 'safe')
      .map((finding) => result(finding, reviewed, options)),
  );
  const used = new Set(results.map(({ ruleId }) => ruleId));
  const rules = [...RULES, ...REVIEW_RULES]
    .filter(({ id }) => used.has(id))
    .map(({ id, severity, summary }) => ({
      id,
      shortDescription: message(summary),
      fullDescription: message(summary),
      help: message(`${summary}. See ${id} in docs/rules.md of crd-guard.`),
      defaultConfiguration: { level: LEVELS[severity] },
    }));
  const verdicts = reviews.map(({ verdict }) => verdict);
  const notifications = sharedNotes(verdicts, options.notes).map((note) => ({
    level: 'note',
    message: message(`${subjectOf(note, true)}: ${note.message}`),
  }));
  const run = {
    tool: { driver: { name: 'crd-guard', version: options.toolVersion, rules } },
    invocations: [{ executionSuccessful: true, toolExecutionNotifications: notifications }],
    results,
  };
  return printableJson({ $schema: SCHEMA, version: '2.1.0', runs: [run] });
}

function result(finding: Finding, { verdict, manifest }: Reviewed, { uriOf }: SarifOptions) {
  const { rule, severity, blocking, accepted, crd, version, path } = finding;
  const denies = blocking && !verdict.allowed;
  const uri = uriOf(manifest.origin.file);
  // A rendered template has no lines of its own, and code scanning wants one.
  const startLine = manifest.locate?.(valuePathOf(finding, manifest.object)) ?? manifest.origin.line ?? 1;
  const location = {
    physicalLocation: uri && { artifactLocation: { uri }, region: { startLine } },
    logicalLocations: [{ fullyQualifiedName: [crd, version, path].filter(Boolean).join('/') }],
  };
  return {
    ruleId: rule,
    // An error fails the code scanning check, so only a finding that denies the change is one.
    level: denies ? 'error' : severity === 'safe' ? 'note' : 'warning',
    message: message(`${crd}: ${describeFinding(finding)}`, ...(denies ? describeOverrides(verdict) : [])),
    locations: [location],
    properties: { severity, accepted, allowedBy: verdict.allowedBy, wouldDeny: verdict.wouldDeny },
  };
}

/** Even a plain SARIF message has syntax: `{0}` is a placeholder and `[text](target)` a link. */
function message(...lines: string[]): { text: string } {
  const plain = lines.map(oneLine).join('\n').replace(/[{}]/g, '$&$&');
  return { text: plain.includes('](') ? plain.replace(/[\\[\]]/g, '\\$&') : plain };
}
