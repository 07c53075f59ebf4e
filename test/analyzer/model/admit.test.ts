import { describe, expect, test } from 'vitest';
import { admit } from '../../../analyzer/model/admit.ts';
import { unvalidated } from '../../../analyzer/model/shape.ts';
import { canonicalJson } from '../../../base/json.ts';
import { versionWith, widget, widgetCrd } from '../../harness/widgets.ts';
import { ADMIT_CASES, partsOf } from './admit-cases.ts';

const summary = (problems) => problems.map(({ field, keyword }) => `${field} ${keyword}`);
const withRules = (schema, ...rules) => ({ ...schema, 'x-kubernetes-validations': rules });

test.each(ADMIT_CASES)('$name', ({ crd, object, errors, pruned, stored }) => {
  const inputs = canonicalJson([crd, object]);
  const admission = admit(crd, object);
  expect(summary(admission.errors)).toEqual(errors);
  expect(summary(admission.pruned)).toEqual(pruned);
  expect(admission.unchecked).toEqual([]);
  if (stored) expect(canonicalJson(partsOf(admission.stored, stored))).toBe(canonicalJson(stored));
  expect(canonicalJson([crd, object])).toBe(inputs);
});

test('a problem has a path in the schema, a field in the object, and no value', () => {
  const host = withRules({ type: 'string', pattern: '^a' }, { rule: "self == 'a'", message: 'only a will do' });
  const crd = widgetCrd({ zones: { type: 'object', additionalProperties: { type: 'array', items: host } } });
  const place = { path: '.spec.zones.*[]', field: '.spec.zones.east[1]' };
  expect(admit(crd, widget('a', { zones: { east: ['a', 'secret'] } })).errors).toEqual([
    { ...place, keyword: 'pattern', message: 'must match ^a' },
    { ...place, keyword: 'x-kubernetes-validations', message: 'fails a rule: only a will do', rule: "self == 'a'" },
  ]);
});

describe('versions', () => {
  const v2 = versionWith('v2', { type: 'object' }, { served: false, storage: false });
  const crd = widgetCrd(
    {},
    { versions: [versionWith('v1', { type: 'object', properties: { a: { type: 'string' } } }), v2] },
  );

  test.each([
    ['v2', 'version v2 is not served; served: v1'],
    ['v3', 'version v3 is not defined; served: v1'],
  ])('an object cannot be created in %s', (version, message) => {
    expect(admit(crd, widget('a', {}, { version })).errors).toMatchObject([{ field: '.apiVersion', message }]);
  });

  test('a stored object is judged in the version asked for, served or not', () => {
    const { errors, pruned, stored } = admit(crd, widget('a', { a: 'x' }), { version: 'v2', operation: 'stored' });
    expect([errors, summary(pruned), stored.apiVersion]).toEqual([[], ['.spec.a pruned'], 'example.com/v2']);
  });

  test('a CRD with preserveUnknownFields prunes nothing', () => {
    const object = widget('a', { a: null, b: 1 });
    const legacy = widgetCrd({ a: { type: 'string', nullable: true } }, { preserveUnknownFields: true });
    expect(admit(legacy, object)).toEqual({ errors: [], pruned: [], unchecked: [], stored: object });
  });

  test('a CRD with preserveUnknownFields refuses a null that is not allowed', () => {
    const legacy = widgetCrd({ a: { type: 'string' } }, { preserveUnknownFields: true });
    expect(summary(admit(legacy, widget('a', { a: null })).errors)).toEqual(['.spec.a type']);
  });
});

describe('a stored object', () => {
  const errorsOf = (crd, object) => summary(admit(crd, object, { operation: 'stored' }).errors);

  test('meets transition rules unchanged', () => {
    const rules = [{ rule: 'self == oldSelf' }, { rule: 'oldSelf.hasValue()', optionalOldSelf: true }];
    const crd = widgetCrd({
      a: withRules({ type: 'integer' }, ...rules),
      b: withRules({ type: 'integer' }, { rule: 'self > oldSelf' }),
    });
    expect(errorsOf(crd, widget('a', { a: 1, b: 1 }))).toEqual(['.spec.b x-kubernetes-validations']);
  });

  test('meets its rules even with a fault that would stop them on creation', () => {
    const crd = widgetCrd({ a: withRules({ type: 'string', maxLength: 1 }, { rule: 'false' }) });
    expect(errorsOf(crd, widget('a', { a: 'ab' }))).toEqual(['.spec.a maxLength', '.spec.a x-kubernetes-validations']);
  });

  test('has its status checked under a status subresource', () => {
    const schema = { openAPIV3Schema: { type: 'object', properties: { status: { type: 'string' } } } };
    const crd = widgetCrd({}, { versions: [versionWith('v1', {}, { schema, subresources: { status: {} } })] });
    expect(errorsOf(crd, { ...widget('a', undefined), status: 1 })).toEqual(['.status type']);
  });
});

test.each([
  [
    'a rule with an unknown function',
    withRules({ type: 'string' }, { rule: 'self.frobnicate()' }),
    'x-kubernetes-validations',
  ],
  ['a pattern that is not RE2', { type: 'string', pattern: '(?=a)' }, 'pattern'],
  ['such a pattern under not', { type: 'string', not: { pattern: '(?=a)' } }, 'not'],
])('%s is unchecked, and neither passes nor fails', (_, f, keyword) => {
  const { errors, unchecked } = admit(widgetCrd({ f }), widget('a', { f: 'a' }));
  expect([errors, summary(unchecked)]).toEqual([[], [`.spec.f ${keyword}`]]);
});

test('an unjudged node is pruned and defaulted, but not validated', () => {
  const properties = { size: { type: 'integer', maximum: 1 }, color: { type: 'string', default: 'red' } };
  const crd = widgetCrd({ part: unvalidated({ type: 'object', properties }) });
  const { errors, stored } = admit(crd, widget('a', { part: { size: 9, shape: 'round' } }));
  expect([errors, stored.spec.part]).toEqual([[], { size: 9, color: 'red' }]);
});
