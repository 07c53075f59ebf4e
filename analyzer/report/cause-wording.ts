// What each cause of findings is called, and what to do about it.
import { capped, oneLine } from '../../base/text.ts';
import type { Finding } from '../api/finding.ts';
import { stateOf, type HarmState } from '../review/harm-state.ts';
import { REVIEW_RULES, type ReviewRule } from '../review/rules.ts';
import { RULES, type RuleId } from '../rules/catalog.ts';

type Rule = RuleId | ReviewRule;

const MAX_NAME_LENGTH = 63;
const SUMMARIES = new Map<string, string>([
  ...[...RULES, ...REVIEW_RULES].map(({ id, summary }) => [id, summary] as const),
  // Offline, this rule also reports a Service that may well exist.
  ['conversion-service-missing', 'The conversion Service is missing, or was not looked up'],
]);

/** These rules compare one version with another, so their findings all come of the lack of a conversion. */
const UNCONVERTED: Rule[] = [
  'version-incompatible',
  'field-not-in-every-version',
  'field-not-stored',
  'field-types-differ',
];

/** Findings with the same name have one cause. `isNew` says that this update starts to serve the finding's version. */
export function nameCause({ rule, version = '' }: Finding, isNew: boolean): string {
  if (!UNCONVERTED.some((id) => id === rule)) return SUMMARIES.get(rule) ?? capped(oneLine(rule), MAX_NAME_LENGTH);
  if (!isNew) return 'Versions have different schemas, with no conversion between them';
  return `New version ${capped(oneLine(version), MAX_NAME_LENGTH)} differs from the stored one, with no conversion`;
}

const ADVICE: [rules: Rule[], advice: string][] = [
  [
    UNCONVERTED,
    'Give the versions one schema or a conversion webhook, or make sure that no object relies on the difference',
  ],
  [
    ['field-removed', 'unknown-fields-pruned', 'nullable-removed'],
    'Move the data out of these fields first, since the server drops it',
  ],
  [['type-changed', 'field-returned'], 'Give the field a new name, or first clear the values of the old type'],
  [['version-removed', 'version-unserved'], 'Move every client and manifest to another version first'],
  [['storage-version-changed'], 'Keep the old version until the objects are migrated'],
  [['stored-version-in-use'], 'Move the objects first, as no approval helps: crd-guard migrate CRD --to NEW_CRD_FILE'],
  [['conversion-removed'], 'Keep the webhook until the objects are migrated and one schema is left'],
  [
    ['conversion-changed', 'conversion-service-missing', 'ca-bundle-removed'],
    'Make sure that the conversion webhook runs and is trusted before the CRD changes',
  ],
  [['default-added', 'default-changed', 'default-removed'], 'Set the field in each object whose value must not change'],
  [['default-needs-conversion'], 'Make sure that the conversion webhook fills in the default'],
  [
    ['subresource-added', 'subresource-changed', 'subresource-removed'],
    'Upgrade the controllers that write the status or scale along with the CRD',
  ],
  [['scope-changed', 'names-changed'], 'Ship it as a new CRD, and copy the objects over'],
  [['merge-strategy-changed'], 'Where several managers apply these fields, check who owns what afterwards'],
  [['type-widened', 'field-undeclared'], 'Make sure that clients cope with values that the old schema kept out'],
  [['transition-rule-added'], 'Check that your tools make no update that the rule refuses'],
  [['rule-too-costly'], 'Bound the lists and strings that the rule reads'],
  [['status-required'], 'Make the status optional'],
  [['deprecation-changed'], 'Plan to move clients off each deprecated version'],
  [['listing-removed'], 'Update the scripts that use these columns, names and selectors'],
  [['crd-removed'], 'Keep these CRDs from being pruned, unless their objects may go'],
  [['crd-deletion', 'protected-crd-deletion'], 'Keep the CRD, or see what would go with it: crd-guard impact CRD'],
  [['crd-invalid'], 'Correct the CRD, as no approval helps'],
  [['name-conflict'], 'Give each CRD of the group names of its own'],
  [['field-unusable'], 'Correct the keywords that contradict each other'],
  [['keyword-dropped'], 'Correct or remove these keywords, since they have no effect'],
  [['helm-deletes-crd'], 'First ship a release that annotates these CRDs helm.sh/resource-policy: keep'],
  [['helm-cannot-adopt'], 'Upgrade with helm upgrade --take-ownership'],
  [['unknown-change'], 'Read the change yourself, since no check can clear it'],
];

/** For a cause with no advice of its own, such as any tightening, what to do depends on what the evidence showed. */
const ADVICE_BY_HARM: Record<HarmState, string> = {
  hurt: 'Fix what is named as hurt, then try again',
  unchecked: 'Remove what kept it from being checked, or check the objects yourself',
  offline: 'See whether a stored object is in the way: crd-guard check cluster INPUT',
  none: 'Check the manifests and clients that will write new objects',
};

/** What to do about a cause, given its worst finding. */
export function adviseOn(worst: Finding): string {
  const own = ADVICE.find(([rules]) => rules.some((id) => id === worst.rule));
  return own?.[1] ?? ADVICE_BY_HARM[stateOf(worst)];
}
