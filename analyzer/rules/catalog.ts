import type { Danger, Finding, Severity } from '../api/finding.ts';

/** Each rule's class and summary. A `Danger` is a class of dangerous change. */
const CATALOG = {
  'field-added': ['safe', 'A field is added'],
  'enum-value-added': ['safe', 'An enum gains values'],
  'constraint-loosened': ['safe', 'A constraint is relaxed or removed'],
  'constraint-implied': ['safe', 'A constraint is new or changed, and every value that was valid is proved to meet it'],
  'documentation-changed': ['safe', 'A description, title, example or message is edited'],
  'version-added': ['safe', 'A version is added or served again'],
  'listing-added': ['safe', 'A column, short name, category or selectable field is added'],
  'ca-bundle-changed': ['safe', 'The conversion webhook has another CA bundle'],

  'default-added': ['warning', 'A field gains a default'],
  'default-changed': ['warning', 'A default has another value'],
  'default-removed': ['warning', 'A field loses its default'],
  'type-widened': ['warning', 'A field accepts more types'],
  'field-undeclared': ['warning', 'A field is no longer declared, but is still preserved'],
  'field-not-in-every-version': ['warning', 'A new stored field is erased by a write through another served version'],
  'field-not-stored': ['warning', 'A new field is dropped on write, because the storage version lacks it'],
  'field-types-differ': ['warning', 'A new field has another type in the storage version, with no conversion'],
  'merge-strategy-changed': ['warning', 'A list or map is merged differently, with no new demand for uniqueness'],
  'transition-rule-added': ['warning', 'A new CEL rule restricts updates, and unchanged objects pass it'],
  'rule-too-costly': ['warning', 'A new CEL rule can pass the run-time cost limit on a large valid object'],
  'default-needs-conversion': [
    'warning',
    'A transition rule refuses every update, unless the conversion fills in a default',
  ],
  'subresource-added': ['warning', 'A version gains the status or scale subresource'],
  'subresource-changed': ['warning', 'The scale subresource reads other fields'],
  'deprecation-changed': ['warning', 'A version is deprecated, or no longer is'],
  'conversion-changed': ['warning', 'The conversion settings change'],
  'ca-bundle-removed': ['warning', 'The conversion webhook loses its CA bundle, and no injector brings it back'],
  'listing-removed': ['warning', 'A column, short name, category or selectable field is removed or redefined'],

  'required-added': ['tightening', 'A field that could be left out must now be given'],
  'enum-tightened': ['tightening', 'An enum is added or loses values'],
  'bound-tightened': ['tightening', 'A bound on a number, length, item count or property count is tightened'],
  'multiple-of-tightened': ['tightening', 'A new multipleOf rejects numbers that were valid'],
  'pattern-tightened': ['tightening', 'A new pattern rejects strings that were valid'],
  'format-tightened': ['tightening', 'A new format rejects values that were valid'],
  'combinator-tightened': ['tightening', 'A new allOf, anyOf, oneOf or not rejects values that were valid'],
  'cel-rule-tightened': ['tightening', 'A new CEL rule rejects values that were valid'],
  'uniqueness-added': ['tightening', 'A list must now have unique items or keys'],
  'schema-added': ['tightening', 'A schema is put on free-form data'],
  'default-rejected': ['tightening', 'A change of defaults makes a valid object fail'],
  'version-incompatible': ['tightening', 'A version newly rejects or prunes what another one stores'],
  'set-of-objects': ['tightening', 'A list of objects or lists becomes a set, which server-side apply cannot read'],
  'update-blocked': ['tightening', 'A transition rule refuses even an update that only changes a label'],
  'status-required': ['tightening', 'The status is required but dropped on create, so nothing can be created'],

  'field-removed': ['structural', 'A field is removed, so its data is pruned'],
  'type-changed': ['structural', 'A field no longer accepts a type that it did'],
  'unknown-fields-pruned': ['structural', 'Undeclared fields or map entries are no longer preserved'],
  'nullable-removed': ['structural', 'A field no longer keeps null'],
  'version-removed': ['structural', 'A version is removed'],
  'version-unserved': ['structural', 'A version is no longer served'],
  'storage-version-changed': ['structural', 'Another version becomes the storage version'],
  'conversion-removed': ['structural', 'The conversion webhook is dropped while the versions differ'],
  'subresource-removed': ['structural', 'A version loses the status or scale subresource'],
  'scope-changed': ['structural', 'The scope changes'],
  'names-changed': ['structural', 'The group, kind, list kind, plural or singular changes'],

  'unknown-change': ['unclaimed', 'Something that no rule knows changes'],
} as const satisfies Record<string, readonly ['safe' | 'warning' | Danger, string]>;

export type RuleId = keyof typeof CATALOG;

/** What a rule saw. Its severity comes from the catalog, and its CRD from the comparison. */
export type Observation = Omit<Finding, 'rule' | 'severity' | 'crd' | 'danger'> & { rule: RuleId };

function classify(kind: 'safe' | 'warning' | Danger): { severity: Severity; danger?: Danger } {
  return kind === 'safe' || kind === 'warning' ? { severity: kind } : { severity: 'dangerous', danger: kind };
}

export const RULES: readonly { id: string; severity: Severity; danger?: Danger; summary: string }[] = Object.entries(
  CATALOG,
).map(([id, [kind, summary]]) => ({ id, ...classify(kind), summary }));

export function isDangerous(rule: RuleId): boolean {
  return classify(CATALOG[rule][0]).severity === 'dangerous';
}

export function toFinding(crd: string, { rule, ...details }: Observation): Finding {
  return { rule, ...classify(CATALOG[rule][0]), crd, ...details };
}
