import { describe, expect, test } from 'vitest';
import { givenWitnesses } from '../../../analyzer/review/given-witnesses.ts';
import { widget } from '../../harness/widgets.ts';
import { multiVersion, reviewed } from './scenario.ts';

const through = (clientConfig) => ({
  conversion: { strategy: 'Webhook', webhook: { conversionReviewVersions: ['v1'], clientConfig } },
});
const at = (name, more?) => through({ service: { namespace: 'system', name }, ...more });

/** From `v1* v2 v3-`: a star marks the storage version, and a dash one that is not served. */
function crdOf(versions, overrides?, storedVersions?) {
  const each = versions
    .split(' ')
    .map((text) => [text.slice(0, 2), {}, { storage: text.includes('*'), served: !text.includes('-') }]);
  return { ...multiVersion(each, overrides), status: { storedVersions } };
}

function managedThrough(name, version) {
  const object = widget(name, {});
  return { ...object, metadata: { ...object.metadata, managedFields: [{ apiVersion: `example.com/${version}` }] } };
}

const OBJECTS = [managedThrough('one', 'v1'), managedThrough('two', 'v2')];
const service = async ({ name }) => (name === 'there' ? 'present' : 'absent');

async function findingOf(rule, before, after, options?) {
  const { findings } = await reviewed(before, after, { objects: OBJECTS, witnesses: { service }, ...options });
  return findings.find((finding) => finding.rule === rule);
}

describe('a conversion Service that is missing', () => {
  const missing = (...change) => findingOf('conversion-service-missing', ...change);

  test.each([
    ['two served versions', crdOf('v1* v2'), 'v1* v2', 'reads through v2 would fail for 2 objects'],
    ['an earlier storage version', crdOf('v1* v2-', {}, ['v2', 'v1']), 'v1* v2-', 'reads through v1 would fail'],
    ['a storage version that is not served', crdOf('v1 v2*-'), 'v1 v2*-', 'reads through v1 would fail'],
    ['a move of the storage version', crdOf('v1* v2-'), 'v1 v2*-', 'writes through v1 would fail'],
    ["a manager's version", crdOf('v1* v2-'), 'v1* v2-', 'server-side apply would fail for 1 object: default/two;'],
    ['two served versions and a new one', crdOf('v1* v2'), 'v1* v2 v3', 'reads through v2 would fail'],
    ['a Service that was there', crdOf('v1* v2', at('there')), 'v1* v2', 'reads through v2 would fail'],
    [
      'a storage move while it is missing already',
      crdOf('v1* v2', at('gone')),
      'v1 v2*',
      'writes through v1 would fail',
    ],
  ])('hurts with %s', async (_name, before, versions, message) => {
    expect(await missing(before, crdOf(versions, at('gone')))).toMatchObject({
      evidence: 'hurt',
      blocking: true,
      message: expect.stringContaining(`conversion Service system/gone does not exist; ${message}`),
    });
  });

  test.each([
    ['no object is stored', crdOf('v1* v2'), 'v1* v2', { objects: [] }],
    ['one version is served, stored and named by managers', crdOf('v1* v2-'), 'v1* v2-', { objects: [OBJECTS[0]] }],
    ['it comes with a new version', crdOf('v1*'), 'v1* v2', {}],
    ['it comes with a new storage version', crdOf('v1*'), 'v1 v2*', {}],
    ['the old one is missing too', crdOf('v1* v2', at('lost')), 'v1* v2', {}],
  ])('is a warning if %s', async (_name, before, versions, options) => {
    expect(await missing(before, crdOf(versions, at('gone')), options)).toMatchObject({
      severity: 'warning',
      message: expect.stringContaining('conversion Service system/gone does not exist'),
    });
  });

  test('is unchecked, and denied, if the objects cannot be listed', async () => {
    const storedObjects = () => {
      throw new Error('forbidden');
    };
    const finding = await missing(crdOf('v1* v2'), crdOf('v1* v2', at('gone')), {
      witnesses: { service, storedObjects },
    });
    expect(finding).toMatchObject({ evidence: 'unchecked', blocking: true });
  });

  test.each([
    [{}, 'no cluster was given (use cluster as OLD)'],
    [{ service: undefined }, 'make sure that it exists'],
  ])('cannot be told without a cluster, which a warning says', async (witnesses, advice) => {
    expect(await missing(crdOf('v1* v2'), crdOf('v1* v2', at('gone')), { witnesses })).toMatchObject({
      severity: 'warning',
      message: `conversion Service system/gone was not looked up: ${advice}`,
    });
  });

  test('is not reported for a Service that exists, nor offline for an address that stays', async () => {
    expect(await missing(crdOf('v1* v2'), crdOf('v1* v2', at('there')))).toBeUndefined();
    expect(await missing(crdOf('v1*', at('gone')), crdOf('v1* v2', at('gone')), { witnesses: {} })).toBeUndefined();
  });
});

describe('a caBundle that is removed', () => {
  const before = crdOf('v1* v2', at('there', { caBundle: btoa('a CA') }));
  const after = crdOf('v1* v2', at('there'));
  const removed = (...change) => findingOf('ca-bundle-removed', ...change);
  const annotated = (annotations) => ({ ...after, metadata: { ...after.metadata, annotations } });

  test.each([
    ['altogether', after],
    ['for a placeholder', crdOf('v1* v2', at('there', { caBundle: 'Cg==' }))],
    ['with the injector switched off', annotated({ 'cert-manager.io/inject-apiserver-ca': 'false' })],
  ])('%s hurts', async (_name, next) => {
    expect(await removed(before, next)).toMatchObject({ evidence: 'hurt', blocking: true, affected: { count: 2 } });
  });

  test('hurts objects that were given in a version other than the stored one', async () => {
    const objects = [widget('one', {}, { version: 'v2' })];
    expect(await removed(before, after, { objects })).toMatchObject({ affected: { names: ['default/one'] } });
  });

  test.each([
    ['cert-manager.io/inject-ca-from', 'system/serving'],
    ['cert-manager.io/inject-ca-from-secret', 'system/ca'],
    ['cert-manager.io/inject-apiserver-ca', 'true'],
    ['service.beta.openshift.io/inject-cabundle', 'true'],
  ])('is a rotation under %s', async (key, value) => {
    const { findings } = await reviewed(before, annotated({ [key]: value }), { objects: OBJECTS });
    expect(findings).toMatchObject([{ rule: 'ca-bundle-changed', severity: 'safe' }]);
  });

  test('is nothing if it was a placeholder', async () => {
    expect(await removed(crdOf('v1* v2', at('there', { caBundle: 'Cg==' })), after)).toBeUndefined();
  });

  test.each([
    ['offline with no objects given', after, { witnesses: givenWitnesses({}) }],
    ['along with a move to a URL', crdOf('v1* v2', through({ url: 'https://convert.example.com' })), {}],
  ])('is a warning %s', async (_name, next, options) => {
    expect(await removed(before, next, options)).toMatchObject({ severity: 'warning', blocking: false });
  });
});
