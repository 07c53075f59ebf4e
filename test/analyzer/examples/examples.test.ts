import { describe, expect, test } from 'vitest';
import { admit } from '../../../analyzer/model/admit.ts';
import { compare } from '../../../analyzer/rules/compare.ts';
import { versionWith, widgetCrd } from '../../harness/widgets.ts';
import { findingsOn, integer, keyedBy, list, map, object, ruled, SET, string } from '../rules/changes.ts';

const withRoot = (properties, more) =>
  widgetCrd({}, { versions: [versionWith('v1', {}, { schema: { openAPIV3Schema: object(properties) }, ...more })] });

test('an example is a whole object with no more in it than it needs', () => {
  const sized = (maximum) => object({ size: integer({ maximum }), color: string({ default: 'red' }), note: string() });
  expect(findingsOn(sized(100), sized(10))).toMatchObject([
    { proof: 'fails', offending: 11, message: 'maximum lowered from 100 to 10' },
  ]);
  expect(findingsOn(sized(100), sized(10))[0].example).toEqual({
    apiVersion: 'example.com/v1',
    kind: 'Widget',
    metadata: { name: 'example' },
    spec: { f: { size: 11 } },
  });
});

test('a finding without an example says that it could not be proved safe', () => {
  const [finding] = findingsOn(string(), ruled(string(), "self.replace('a', 'b').size() == self.size()"));
  expect(finding).toMatchObject({
    severity: 'dangerous',
    proof: 'unknown',
    message: expect.stringMatching(/could not be proved safe$/),
  });
  expect(finding.example).toBeUndefined();
});

const required = (properties) => object(properties, { required: Object.keys(properties) });

test.each([
  [
    'required siblings with formats and patterns',
    (f) => required({ f, at: string({ format: 'date-time' }), id: string({ pattern: '^x-\\d{3}$' }) }),
  ],
  [
    "a parent's rules",
    (f) =>
      ruled(object({ f, kind: string(), url: string() }), "has(self.f) == (self.kind == 'Remote')", 'isURL(self.url)'),
  ],
  [
    "a parent's oneOf",
    (f) => object({ f, a: string(), b: string() }, { oneOf: [{ required: ['a'] }, { required: ['b'] }] }),
  ],
  ['a set of many items', (f) => required({ f, tags: list(string({ maxLength: 2 }), { minItems: 40, ...SET }) })],
  ['a map list of many items', (f) => list(required({ f, port: integer() }), { minItems: 5, ...keyedBy('port') })],
  ['a map of many entries', (f) => map(required({ f }), { minProperties: 5 })],
  ['an embedded resource', (f) => object({ f }, { 'x-kubernetes-embedded-resource': true })],
])('an example satisfies %s', (_, around) => {
  const [before, after] = [string(), string({ maxLength: 1 })].map((f) => widgetCrd({ outer: around(f) }));
  const [{ example }] = compare(before, after);
  expect(admit(before, example)).toMatchObject({ errors: [], pruned: [], unchecked: [] });
  expect(admit(after, example).errors[0].keyword).toBe('maxLength');
});

test('an example may hold a status that only the subresource can write', () => {
  const [before, after] = [{ phase: string() }, {}].map((fields) =>
    withRoot({ status: object(fields) }, { subresources: { status: {} } }),
  );
  expect(compare(before, after)).toMatchObject([{ rule: 'field-removed', example: { status: { phase: 'example' } } }]);
});

test('an example has a valid name where the name is to blame, and a limit that every name meets is safe', () => {
  const naming = (more) => withRoot({ metadata: object({ name: string(more) }) });
  expect(compare(naming(), naming({ maxLength: 63 }))[0].example.metadata.name).toHaveLength(64);
  expect(compare(naming(), naming({ maxLength: 253 }))).toMatchObject([{ rule: 'constraint-implied' }]);
});

test('each of two findings at one place has an example of its own fault', () => {
  const findings = findingsOn(integer(), integer({ minimum: 1, maximum: 5 }));
  expect(findings.map(({ keyword, offending }) => [keyword, offending])).toEqual([
    ['minimum', 0],
    ['maximum', 6],
  ]);
});

describe('a rule that binds only what is new', () => {
  const ONLY_LATER = { rule: 'oldSelf.hasValue() || !has(self.revision)', optionalOldSelf: true };
  const node = object({ name: string(), revision: integer() }, { required: ['name'] });
  const withStatus = (status, ...rootRules) => {
    const schema = { openAPIV3Schema: ruled(object({ status }), ...rootRules) };
    return withRoot({}, { schema, subresources: { status: {} } });
  };

  test.each([
    ['the status itself', (schema) => schema],
    ['a map in the status', (schema) => object({ nodes: map(schema) })],
    ['a list in the status', (schema) => object({ nodes: list(schema, keyedBy('name')) })],
  ])('has an example in %s', (_, around) => {
    const [finding] = compare(withStatus(around(node)), withStatus(around(ruled(node, ONLY_LATER))));
    expect(finding).toMatchObject({ rule: 'cel-rule-tightened', offending: { revision: 1 } });
  });

  test('has none where the old CRD refused every first status', () => {
    const frozen = 'has(self.status) == has(oldSelf.status)';
    const findings = compare(withStatus(node, frozen), withStatus(ruled(node, ONLY_LATER), frozen));
    expect(findings).toMatchObject([{ proof: 'unknown' }]);
  });

  test('has none at the root, which is never new when it has a status', () => {
    const rule = { rule: 'oldSelf.hasValue() || !has(self.status)', optionalOldSelf: true };
    expect(compare(withStatus(node), withStatus(node, rule))).toMatchObject([{ proof: 'unknown' }]);
  });
});
