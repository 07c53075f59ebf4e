import { expect, test } from 'vitest';
import { compare } from '../../../analyzer/rules/compare.ts';
import { versionWith, widgetCrd } from '../../harness/widgets.ts';
import { integer, object, string } from './changes.ts';

const a = { a: string() };
const ab = { a: string(), b: string() };
const stored = (name, fields = a, more = {}) => versionWith(name, object(fields), more);
const served = (name, fields = a, more = {}) => stored(name, fields, { storage: false, ...more });
const versions = (...list) => ({ versions: list });
const v1 = (more) => versions(stored('v1', a, more));
const names = (more) => ({ names: { plural: 'widgets', kind: 'Widget', ...more } });
const column = (more) =>
  v1({ additionalPrinterColumns: [{ name: 'A', type: 'string', jsonPath: '.spec.a', ...more }] });
const scale = (specReplicasPath) =>
  v1({ subresources: { scale: { specReplicasPath, statusReplicasPath: '.status.n' } } });
const webhook = (more) => ({
  conversion: {
    strategy: 'Webhook',
    webhook: { conversionReviewVersions: ['v1'], clientConfig: { service: { namespace: 'a', name: 'b' }, ...more } },
  },
});
const STATUS = v1({ subresources: { status: {} } });
const SELECTABLE = v1({ selectableFields: [{ jsonPath: '.spec.a' }] });
const UNLIKE = versions(stored('v1', ab), served('v2', a));
const ALIKE = versions(stored('v1'), served('v2', { a: string({ description: 'Reworded.' }) }));

test.each([
  [
    "the server's defaults spelled out",
    {},
    { ...names({ singular: 'widget', listKind: 'WidgetList' }), conversion: { strategy: 'None' } },
  ],
  ["the conversion service's default port", webhook(), webhook({ service: { namespace: 'a', name: 'b', port: 443 } })],
  ['reordered versions', ALIKE, versions(...ALIKE.versions.toReversed())],
  ['a new version that keeps every field', {}, versions(stored('v1'), served('v2')), 'version-added v2'],
  [
    'a new version with a field that is not stored',
    {},
    versions(stored('v1'), served('v2', ab)),
    'version-added v2',
    'field-not-stored v2 .spec.b',
  ],
  ['a new column', {}, column(), 'listing-added v1'],
  ["a column's description", column(), column({ description: 'A.' }), 'documentation-changed v1'],
  [
    'a new short name and category',
    {},
    names({ shortNames: ['w'], categories: ['all'] }),
    'listing-added',
    'listing-added',
  ],
  ['a renewed caBundle', webhook({ caBundle: 'YQ==' }), webhook({ caBundle: 'Yg==' }), 'ca-bundle-changed'],

  ['a new subresource', {}, STATUS, 'subresource-added v1'],
  ['another scale path', scale('.spec.n'), scale('.spec.m'), 'subresource-changed v1'],
  ['deprecation', {}, v1({ deprecated: true }), 'deprecation-changed v1'],
  ['a new conversion webhook', {}, webhook(), 'conversion-changed'],
  ['another conversion service', webhook(), webhook({ service: { namespace: 'a', name: 'c' } }), 'conversion-changed'],
  ['conversion dropped between like versions', { ...ALIKE, ...webhook() }, ALIKE, 'conversion-changed'],
  ['a removed column', column(), {}, 'listing-removed v1'],
  ['a redefined column', column(), column({ jsonPath: '.spec.b' }), 'listing-removed v1'],
  ['a removed short name', names({ shortNames: ['w'] }), {}, 'listing-removed'],
  ['a removed selectable field', SELECTABLE, {}, 'listing-removed v1'],
  [
    'a new stored field that a served version lacks',
    versions(stored('v1'), served('v2')),
    UNLIKE,
    'field-added v1 .spec.b',
    'field-not-in-every-version v2 .spec.b',
  ],

  [
    'a new version that drops a field',
    versions(stored('v1', ab)),
    UNLIKE,
    'version-added v2',
    'version-incompatible v2 .spec.b',
  ],
  [
    'a new version that rejects a value',
    {},
    versions(stored('v1'), served('v2', { a: string({ maxLength: 1 }) })),
    'version-added v2',
    'version-incompatible v2 .spec.a',
  ],
  [
    'a version served again that drops a field',
    versions(stored('v1', ab), served('v2', a, { served: false })),
    UNLIKE,
    'version-added v2',
    'version-incompatible v2 .spec.b',
  ],
  [
    'a new unlike version under a webhook',
    { ...versions(stored('v1', ab)), ...webhook() },
    { ...UNLIKE, ...webhook() },
    'version-added v2',
  ],
  [
    'a new unlike version that is not served',
    versions(stored('v1', ab)),
    versions(stored('v1', ab), served('v2', a, { served: false })),
    'version-added v2',
  ],
  [
    'storage moved to a version that drops a field',
    UNLIKE,
    versions(served('v1', ab), stored('v2', a)),
    'storage-version-changed v2',
    'version-incompatible v2 .spec.b',
  ],

  ['a removed version', ALIKE, {}, 'version-removed v2'],
  ['an unserved version', {}, v1({ served: false }), 'version-unserved v1'],
  ['conversion dropped between unlike versions', { ...UNLIKE, ...webhook() }, UNLIKE, 'conversion-removed'],
  ['a removed subresource', STATUS, {}, 'subresource-removed v1'],
  ['another scope', {}, { scope: 'Cluster' }, 'scope-changed'],
  ['another singular', {}, names({ singular: 'gadget' }), 'names-changed'],
  ['pruning turned on', { preserveUnknownFields: true }, {}, 'unknown-fields-pruned v1'],
  [
    'a field declared where nothing is pruned',
    { preserveUnknownFields: true },
    { preserveUnknownFields: true, ...versions(stored('v1', ab)) },
    'field-added v1 .spec.b',
    'schema-added v1 .spec.b',
  ],
  [
    'a field removed where nothing is pruned',
    { preserveUnknownFields: true, ...versions(stored('v1', ab)) },
    { preserveUnknownFields: true },
    'field-undeclared v1 .spec.b',
  ],
  ['an unknown setting of the spec', {}, { future: 1 }, 'unknown-change'],
  ['an unknown setting of a version', {}, v1({ future: 1 }), 'unknown-change v1'],
])('%s', (_, before, after, ...expected) => {
  const findings = compare(widgetCrd(a, before), widgetCrd(a, after));
  expect(findings.map(({ rule, version, path }) => [rule, version, path].filter(Boolean).join(' '))).toEqual(expected);
});

test('versions that are copies each get the findings, with an example of their own', () => {
  const copies = (size) => widgetCrd({}, versions(stored('v1', { size }), served('v2', { size })));
  const findings = compare(copies(integer()), copies(integer({ minimum: 1 })));
  expect(findings.map(({ version, example }) => [version, example.apiVersion, example.spec])).toEqual([
    ['v1', 'example.com/v1', { size: 0 }],
    ['v2', 'example.com/v2', { size: 0 }],
  ]);
});

test('a version that is a copy only before the change is judged on its own', () => {
  const sized = (second) =>
    widgetCrd({}, versions(stored('v1', { size: integer({ minimum: 1 }) }), served('v2', { size: second })));
  const before = widgetCrd({}, versions(stored('v1', { size: integer() }), served('v2', { size: integer() })));
  expect(compare(before, sized(integer())).map(({ version }) => version)).toEqual(['v1']);
});
