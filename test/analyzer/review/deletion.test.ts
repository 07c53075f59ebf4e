import { expect, test } from 'vitest';
import { renderDenial } from '../../../analyzer/report/denial.ts';
import { describeOwners } from '../../../analyzer/review/crd-owners.ts';
import { widget, widgetCrd } from '../../harness/widgets.ts';
import { reviewed } from './scenario.ts';

const crdWith = (metadata = {}) => widgetCrd({}, { metadata: { uid: 'u-1', ...metadata } });
const held = widget('held', {}, { namespace: 'shop' });
held.metadata.finalizers = ['example.com/cleanup'];
const objects = [widget('a', {}, { namespace: 'lab' }), widget('b', {}, { namespace: 'shop' }), held];

test('a CRD with objects is kept, with the count for each namespace and the way to confirm', async () => {
  expect(await reviewed(crdWith(), undefined, { objects })).toMatchObject({
    allowed: false,
    findings: [{ message: expect.stringContaining('3 objects (2 in shop, 1 in lab; 1 with finalizers)') }],
    override: 'kubectl annotate crd widgets.example.com crd-guard.dev/confirm-deletion=u-1 --overwrite',
  });
});

test.each([
  ['an empty CRD', {}, [], true],
  ['a CRD whose objects cannot be counted', {}, undefined, false],
  ['a confirmed CRD', { annotations: { 'crd-guard.dev/confirm-deletion': 'u-1' } }, objects, true],
  ['a CRD confirmed in an earlier life', { annotations: { 'crd-guard.dev/confirm-deletion': 'u-0' } }, objects, false],
  ['a terminating CRD', { deletionTimestamp: '2026-01-01T00:00:00Z' }, objects, true],
  ['an empty shared CRD', { annotations: { 'crd-guard.dev/policy': 'shared' } }, [], false],
  ['an empty external CRD', { annotations: { 'sherpack.io/crd-policy': 'external' } }, [], false],
  ['an empty CRD that Helm keeps', { annotations: { 'helm.sh/resource-policy': 'keep' } }, [], false],
  ['an empty CRD with a misspelt policy', { annotations: { 'crd-guard.dev/policy': 'shard' } }, [], false],
])('deleting %s', async (_name, metadata, stored, allowed) => {
  for (const mode of ['strict', 'enforce', 'evidence']) {
    expect((await reviewed(crdWith(metadata), undefined, { objects: stored, mode })).allowed).toBe(allowed);
  }
});

test('a CRD that serves no version may still hold objects', async () => {
  const crd = crdWith();
  crd.spec.versions[0].served = false;
  expect((await reviewed(crd, undefined, { objects: [] })).findings).toMatchObject([{ evidence: 'unchecked' }]);
});

const COLLECTOR = 'system:serviceaccount:kube-system:generic-garbage-collector';
const owner = (name) => ({ apiVersion: 'example.com/v1', kind: 'Operator', name, uid: `uid-${name}` });
const owned = (metadata = {}) => crdWith({ ownerReferences: [owner('main')], ...metadata });
const KEEP = `kubectl patch crd widgets.example.com --type=merge -p '{"metadata":{"ownerReferences":null}}'`;

test.each([
  [COLLECTOR, 'a deletion is pending, as its owner Operator main is deleted'],
  ['system:kube-controller-manager', 'a deletion is pending, as its owner Operator main is deleted'],
  ['alice', 'once its owner Operator main is gone, the garbage collector also tries'],
  [undefined, 'once its owner Operator main is gone, the garbage collector also tries'],
])('the denial of an owned CRD to %s says how to keep it, before how to delete it', async (user, note) => {
  const lines = renderDenial(await reviewed(owned(), undefined, { objects, user })).split('\n');
  expect(lines.slice(-3)).toEqual([
    expect.stringContaining(note),
    `To keep it: ${KEEP}`,
    expect.stringMatching(/^To delete it anyway/),
  ]);
});

test('a denial as short as an Event still says that the deletion is pending', async () => {
  const name = 'bucketserversideencryptionconfigurations.s3.aws.example.com';
  const crd = owned({ name, uid: crypto.randomUUID(), ownerReferences: [owner('provider-aws-s3-0123456789ab')] });
  const verdict = await reviewed(crd, undefined, { objects, user: COLLECTOR });
  expect(renderDenial(verdict, 700)).toMatch(/delete 3 objects.*\nNote: a deletion is pending.*\nTo keep it: /);
});

test('long names and many owners cut neither the note nor the command', async () => {
  const name = `widgets.${'g'.repeat(245)}`;
  const ownerReferences = Array.from({ length: 200 }, (_, at) => owner(`${at}`.padEnd(253, 'o')));
  const verdict = await reviewed(owned({ name, ownerReferences }), undefined, { objects, user: COLLECTOR });
  expect(renderDenial(verdict)).toContain(
    `once this webhook is gone.\nTo keep it: ${KEEP.replace('widgets.example.com', name)}\n`,
  );
});

test.each([
  ['has no owner', crdWith(), {}],
  ['is confirmed', owned({ annotations: { 'crd-guard.dev/confirm-deletion': 'u-1' } }), {}],
  ['is empty', owned(), { objects: [] }],
  ['is in warn mode', owned(), { mode: 'warn' }],
])('no deletion is called pending when the CRD %s', async (_name, crd, options) => {
  const { notes, keepCommand } = await reviewed(crd, undefined, { objects, user: COLLECTOR, ...options });
  expect([notes, keepCommand]).toEqual([undefined, undefined]);
});

test.each([
  [[], undefined],
  [['alive'], /^The garbage collector deletes the CRD.*\nTo have it outlive its owners: kubectl/],
  [['unreadable', 'alive'], /^The garbage collector deletes the CRD/],
  [['unreadable', 'terminating'], /^A deletion may be pending.*\nTo keep it: kubectl/],
  [['terminating', 'gone'], /tries to delete the CRD.*\nTo keep it: kubectl/],
  [['replaced', 'gone'], /^A deletion is pending.*\nTo keep it: kubectl/],
  [['namespaced', 'gone'], /^The garbage collector leaves the CRD alone[^\n]*$/],
])('owners that are %j get a line each, and then the outlook', (states, outlook) => {
  const lines = describeOwners(
    owned(),
    states.map((state) => ({ ...owner(state), state })),
  );
  expect(lines.slice(0, states.length)).toEqual(states.map((state) => expect.stringContaining(`Operator ${state} `)));
  expect(lines.slice(states.length).join('\n')).toMatch(outlook ?? /^$/);
});

test('nothing is offered to keep a CRD that is already terminating', () => {
  const crd = owned({ deletionTimestamp: '2026-01-01T00:00:00Z' });
  expect(describeOwners(crd, [{ ...owner('main'), state: 'gone' }])).toEqual([
    expect.stringContaining('cannot be stopped'),
  ]);
});
