// What a new input leaves as it is, or does not say.
import { dump } from 'js-yaml';
import { expect, test } from 'vitest';
import { SIZE, widgetCrd } from '../../harness/widgets.ts';
import { documents, widgetReleases, WIDGETS, workspace } from '../workspace.ts';

test('a CRD that moves to another group names the objects that stay behind', async () => {
  const here = workspace({ 'moved.yaml': widgetReleases({ group: 'new.test' }).old });
  const removal = async (...flags) =>
    (await here.check(['old.yaml', 'moved.yaml', ...flags])).findings.find(({ rule }) => rule === 'crd-removed');
  expect(await removal('--objects', 'small.yaml')).toMatchObject({
    severity: 'warning',
    affected: { count: 1, names: ['default/blue'] },
    message: expect.stringMatching(/group new.test.*1 object \(default\/blue\) would stay behind/),
  });
  expect((await removal()).message).toContain('not counted');
});

test('an XRD gets a note, whether or not there is a CRD beside it', async () => {
  const xrd = documents({
    apiVersion: 'apiextensions.crossplane.io/v2',
    kind: 'CompositeResourceDefinition',
    metadata: { name: 'xs.a.test' },
  });
  const here = workspace({ 'xrd.yaml': xrd, 'both.yaml': `${xrd}---\n${WIDGETS.old}` });
  const stderr = expect.stringMatching(/XRDs .* are not read: xs.a.test/);
  expect(await here.run(['check', 'old.yaml', 'both.yaml'])).toMatchObject({ code: 0, stderr });
  expect(await here.run(['check', 'old.yaml', 'xrd.yaml'])).toMatchObject({ code: 2, stderr });
});

const legacy = (metadata) => widgetCrd(SIZE, { preserveUnknownFields: true, metadata });
const owned = (operation) => ({
  uid: 'u',
  managedFields: [{ manager: 'm', operation, fieldsV1: { 'f:spec': { 'f:preserveUnknownFields': {} } } }],
});
const applied = {
  uid: 'u',
  annotations: { 'kubectl.kubernetes.io/last-applied-configuration': JSON.stringify(legacy({})) },
};

test.each([
  ['stays where the server defaulted it', owned('Update'), undefined, true],
  ['goes where it is set to false', owned('Update'), false, false],
  ['goes where a server-side apply set it', owned('Apply'), undefined, false],
  ['goes where a client-side apply set it', applied, undefined, false],
  ['goes where the old manifest has it', {}, undefined, false],
])('a legacy preserveUnknownFields %s', async (_what, metadata, preserveUnknownFields, stays) => {
  const here = workspace({
    'a.yaml': dump(legacy(metadata)),
    'b.json': JSON.stringify(widgetCrd(SIZE, { preserveUnknownFields })),
  });
  const { findings, notes } = await here.check(['a.yaml', 'b.json']);
  expect(findings.map(({ rule }) => rule)).toEqual(stays ? [] : ['unknown-fields-pruned']);
  expect(notes.some(({ message }) => message.includes('crd-guard apply'))).toBe(preserveUnknownFields === undefined);
});
