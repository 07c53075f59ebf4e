import { load } from 'js-yaml';
import { expect, test } from 'vitest';
import { REVIEW_RULES } from '../../../analyzer/review/rules.ts';
import { RULES } from '../../../analyzer/rules/catalog.ts';
import { compare } from '../../../analyzer/rules/compare.ts';
import { tableRows } from '../../accuracy/manual.ts';
import { versionWith, widgetCrd } from '../../harness/widgets.ts';
import { findingsOn } from './changes.ts';

const rows = tableRows('rules.md').filter(([id]) => /^[a-z]+(-[a-z]+)+$/.test(id));

/** A part of a CRD's `spec`, filled in as the manual says. */
function crdWith({ versions = [{}], names, ...spec }) {
  const whole = versions.map(({ name, fields = [], numbers = [], root, ...settings }, index) => {
    const typed = (list, type) => list.map((field) => [field, { type }]);
    const properties = Object.fromEntries([...typed(fields, 'string'), ...typed(numbers, 'integer')]);
    const version = versionWith(
      name ?? `v${index + 1}`,
      { type: 'object', properties },
      { storage: index === 0, ...settings },
    );
    Object.assign(version.schema.openAPIV3Schema, root);
    return version;
  });
  return widgetCrd({}, { ...spec, names: { plural: 'widgets', kind: 'Widget', ...names }, versions: whole });
}

test('the manual lists every rule once, with its class and summary', () => {
  const known = [...RULES, ...REVIEW_RULES].map((rule) => [rule.id, rule.danger ?? rule.severity, rule.summary]);
  const byId = (list) => list.toSorted(([a], [b]) => a.localeCompare(b));
  expect(byId(rows.map((row) => row.slice(0, 3)))).toEqual(byId(known));
});

test.each(RULES.map(({ id }) => id))("the manual's example of %s is one", (id) => {
  const [before, after] = rows
    .find(([listed]) => listed === id)
    .slice(3)
    .map((text) => load(`{${text}}`));
  const isSchema = [before, after].some((part) =>
    Object.keys(part).some((key) => key === 'type' || key.startsWith('x-')),
  );
  const findings = isSchema ? findingsOn(before, after) : compare(crdWith(before), crdWith(after));
  expect(findings.map(({ rule }) => rule)).toContain(id);
});
