import { describe, expect, test } from 'vitest';
import { Failure } from '../../../controller/api/failure.ts';
import { conclude } from '../../../controller/pass/conclude.ts';
import { EMPTY_MEMORY } from '../../../controller/pass/memory.ts';

const NOW = 1000;
const WIDGETS = 'widgets.example.com';

function frozen(value) {
  if (typeof value === 'object' && value !== null) Object.values(value).forEach(frozen);
  return Object.freeze(value);
}

/** Everything goes in frozen, so a function that changed what it was given would throw. */
function concluded(results, { status = {}, memory = EMPTY_MEMORY } = {}) {
  const bootstrap = { metadata: { name: 'shop', namespace: 'default', generation: 3 }, status };
  const conclusion = conclude(frozen({ bootstrap, memory }), frozen(results), NOW);
  return { ...conclusion, reasons: conclusion.events.map(({ reason }) => reason) };
}

const record = (number, revision) => ({ number, revision, time: `time ${number}`, notes: {} });
const inventory = (revision, applied, dropped = []) => ({ revision, crds: [{ name: WIDGETS, applied }], dropped });
const verified = { stamps: [{ name: WIDGETS, generation: 1 }], external: [], remarks: [] };
const finding = { crd: WIDGETS, rule: 'field-removed', severity: 'dangerous', path: '.spec.a', message: 'removed' };
const verdict = { crd: WIDGETS, fingerprint: 'abc', findings: [finding] };
const review = (revision, fingerprint?) => ({ revision, fingerprint, verdicts: [verdict] });
const blocked = new Failure('BreakingChangeDetected', 'stalled', 'blocked');
const down = new Failure('CRDFetchFailed', 'retried', 'down');

const AT_V1 = {
  status: { lastAppliedRevision: 'v1', lastAppliedCRDNames: { [WIDGETS]: 1 } },
  memory: { pollAt: 5000, records: [record(1, 'v1')], verified },
};

describe('an upgrade', () => {
  const polled = { setup: { intervalMs: 60_000 }, poll: {}, choice: { attempted: 'v2' } };
  const written = { review: review('v2'), wrote: true, overrides: [{ verdict, by: 'spec' }] };

  test('that is installed gives the status, the Events and the memory', () => {
    const history = { records: [record(1, 'v1'), record(2, 'v2')] };
    const upgrade = { ...written, inventory: inventory('v2', true, ['old.example.com']), verified, history };
    const { status, reasons, memory } = concluded({ ...polled, upgrade }, AT_V1);
    expect(status).toEqual({
      observedGeneration: 3,
      lastAttemptedRevision: 'v2',
      lastAppliedRevision: 'v2',
      lastAppliedCRDNames: { [WIDGETS]: 2 },
      droppedCRDs: ['old.example.com'],
      findings: [finding],
      breakingChanges: [`${WIDGETS}: .spec.a: removed`],
      history: [expect.objectContaining({ number: 2 }), expect.objectContaining({ number: 1 })],
      conditions: [expect.objectContaining({ type: 'Ready', status: 'True' })],
    });
    expect(reasons).toEqual(['BreakingChangeApproved', 'CRDDropped', 'Succeeded']);
    expect(memory).toMatchObject({ records: history.records, verified });
    expect(memory.pollAt).toBeGreaterThanOrEqual(NOW + 60_000);
  });

  test('that fails after a write stays pending, and what was known of the target is forgotten', () => {
    const failure = new Failure('WaitingOnObjectsFailed', 'retried', 'not served');
    const { status, reasons, memory } = concluded({ ...polled, upgrade: { ...written, failure } }, AT_V1);
    expect(status).toMatchObject({ lastAppliedRevision: 'v1', pendingRevision: 'v2' });
    expect(reasons).toEqual(['BreakingChangeApproved', 'WaitingOnObjectsFailed']);
    expect(memory).toEqual({ pollAt: 0 });
  });

  test('that is aborted writes no status, but still tells of the approval that it used', () => {
    const { status, reasons } = concluded({ ...polled, upgrade: { ...written, failure: down }, aborted: true }, AT_V1);
    expect([status, reasons]).toEqual([undefined, ['BreakingChangeApproved']]);
  });

  test('that is blocked keeps its findings and fingerprint ahead of those of a blocked repair', () => {
    const upgrade = { review: review('v2', 'abc'), failure: blocked };
    const { status, failures } = concluded({ ...polled, upgrade, restore: { review: review('v1'), failure: blocked } });
    expect(status).toMatchObject({ pendingRevision: 'v2', pendingFingerprint: 'abc' });
    expect(failures).toEqual([blocked]);
  });

  test('that is withdrawn takes its findings with it', () => {
    const status = { ...AT_V1.status, pendingRevision: 'v2', pendingFingerprint: 'abc', findings: [finding] };
    const after = concluded({ poll: {}, choice: { attempted: 'v1' }, restore: { verified } }, { ...AT_V1, status });
    expect([after.status.pendingRevision, after.status.pendingFingerprint, after.status.findings]).toEqual([
      undefined,
      undefined,
      undefined,
    ]);
  });
});

test('a pass that finds nothing new changes nothing, and keeps the time of the next poll', () => {
  const results = { history: { records: AT_V1.memory.records }, restore: { verified } };
  const first = concluded(results, AT_V1);
  const second = concluded(results, first);
  expect([second.status, second.memory, second.events]).toEqual([first.status, AT_V1.memory, []]);
});

test('drift is reported as repaired while the source is down, and the source stays the reason', () => {
  const restore = { written: { revision: 'v1', names: [WIDGETS] }, inventory: inventory('v1', true), verified };
  const { status, reasons } = concluded({ poll: { failure: down }, restore }, AT_V1);
  expect(reasons).toEqual(['DriftRepaired', 'CRDFetchFailed']);
  expect(status).toMatchObject({ lastAppliedCRDNames: { [WIDGETS]: 2 }, conditions: [{ reason: down.reason }, {}] });
});

test('what was applied to another target leaves the status', () => {
  const results = { history: { records: AT_V1.memory.records, retargeted: true }, poll: { failure: down } };
  const { lastAppliedRevision, lastAppliedCRDNames, history } = concluded(results, AT_V1).status;
  expect([lastAppliedRevision, lastAppliedCRDNames, history]).toEqual([undefined, undefined, undefined]);
});

test('a damaged record and a held-back revision are remembered until a stage says otherwise', () => {
  const first = concluded({ choice: { attempted: 'v1', heldBack: 'v0' }, restore: { damaged: 1, failure: down } });
  const second = concluded({ poll: { failure: down } }, first);
  expect(second.memory).toMatchObject({ damaged: 1, heldBack: 'v0' });
  const upgrade = { wrote: true, written: { revision: 'v2', names: [WIDGETS] } };
  expect(concluded({ choice: { attempted: 'v2' }, upgrade }, second).memory).toMatchObject({
    damaged: undefined,
    heldBack: undefined,
  });
});

test.for([
  [undefined, true],
  [new Failure('MigrationFailed', 'stalled', 'one would lose a field'), undefined],
])('a migration counts as done only if none of it failed (%#)', ([failure, migrated]) => {
  const migration = { migrated: [{ crd: WIDGETS, objects: 2, trimmed: ['v1'] }], failure };
  const { memory, reasons } = concluded({ restore: { verified }, migration }, AT_V1);
  expect([memory.verified.migrated, reasons[0]]).toEqual([migrated, 'StorageMigrated']);
});

test('a deleted Bootstrap gets a status only while something keeps it', () => {
  const failure = new Failure('DeletionBlocked', 'stalled', 'confirm');
  expect(concluded({ deletion: { kept: [WIDGETS] } }).status).toBeUndefined();
  const { status, reasons } = concluded({ deletion: { pruned: [WIDGETS], failure } });
  expect([status.conditions[0].reason, reasons]).toEqual(['DeletionBlocked', ['Pruned', 'DeletionBlocked']]);
});
