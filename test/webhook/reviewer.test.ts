import fc from 'fast-check';
import { Registry } from 'prom-client';
import { describe, expect, test } from 'vitest';
import { specHash } from '../../analyzer/review/fingerprint.ts';
import { givenWitnesses, noWitnesses } from '../../analyzer/review/given-witnesses.ts';
import { createLogger } from '../../telemetry/logger.ts';
import { HttpError } from '../../webhook/http-error.ts';
import { createWebhookMetrics } from '../../webhook/metrics.ts';
import { ReviewRecorder } from '../../webhook/review-recorder.ts';
import { createReviewer } from '../../webhook/reviewer.ts';
import { admissionReview } from '../harness/admission.ts';
import { widget, widgetCrd } from '../harness/widgets.ts';

const before = widgetCrd(
  { size: { type: 'integer', maximum: 100 }, color: { type: 'string' } },
  { metadata: { uid: 'u-1' } },
);
const tightened = widgetCrd({ size: { type: 'integer', maximum: 10 }, color: { type: 'string' } });
const dropped = widgetCrd({ size: { type: 'integer', maximum: 100 } });
const stored = givenWitnesses({ objects: [widget('red', { size: 50, color: 'crimson' })] });
const faulty = {
  ...givenWitnesses({ objects: [] }),
  get earlierSpecs() {
    throw new TypeError('a bug');
  },
};

/** Answers one review, and returns all that it left behind. */
async function ask(review, { witnesses = stored, policy = { mode: 'enforce' }, trusted = true, deadline } = {}) {
  const [lines, events, registry] = [[], [], new Registry()];
  const log = createLogger('info', { write: (line) => lines.push(JSON.parse(line)) });
  const recorder = new ReviewRecorder(createWebhookMetrics(registry), log, async (event) => void events.push(event));
  const reviewer = createReviewer(policy, () => witnesses, recorder);
  const body = Buffer.from(typeof review === 'string' ? review : JSON.stringify(review));
  const answer = await reviewer({ body, trusted, deadline: deadline ?? new AbortController().signal, arrivedAt: 0 });
  return { ...answer.response, answer, lines, events, registry };
}

const update = (fields) => admissionReview(before, tightened, fields);

describe('a malformed review', () => {
  test.each([
    ['', 'the body is empty'],
    ['{"kind":', 'the body is not JSON'],
    ['[]', 'its kind must be AdmissionReview'],
    [{ ...update(), apiVersion: 'admission.k8s.io/v1beta1' }, 'its apiVersion must be admission.k8s.io/v1'],
    [{ ...update(), request: null }, 'it has no request'],
    [update({ uid: 7 }), 'request.uid must be a string'],
    [update({ dryRun: 'yes' }), 'request.dryRun must be true or false'],
    [update({ operation: 'CONNECT' }), 'request.operation must be CREATE, UPDATE or DELETE'],
    [update({ oldObject: null }), 'request.oldObject is missing'],
    [update({ object: { apiVersion: 'v1', kind: 'Pod' } }), 'request.object: not a CustomResourceDefinition'],
    [update({ object: { ...before, spec: { ...before.spec, versions: 'v1' } } }), 'spec.versions must be a list'],
  ])('gets a 400 that says why: %#', async (review, reason) => {
    await expect(ask(review)).rejects.toMatchObject({ status: 400, message: expect.stringContaining(reason) });
  });

  test('gets a 4xx or a verdict, whatever part of it is replaced or cut', async () => {
    const places = (value, path = []) =>
      typeof value === 'object' && value
        ? Object.keys(value).flatMap((key) => [[...path, key], ...places(value[key], [...path, key])])
        : [];
    const samples = [update(), update({ subResource: 'status' }), admissionReview(before)];
    const replaced = fc.constantFrom(...samples).chain((sample) =>
      fc.tuple(fc.constantFrom(...places(sample)), fc.jsonValue({ maxDepth: 2 })).map(([path, value]) => {
        const copy = structuredClone(sample);
        path.slice(0, -1).reduce((parent, key) => parent[key], copy)[path.at(-1)] = value;
        return JSON.stringify(copy);
      }),
    );
    const text = JSON.stringify(samples[0]);
    const cut = fc
      .tuple(fc.nat(text.length), fc.nat(40))
      .map(([at, size]) => text.slice(0, at) + text.slice(at + size));
    const seen = new Set();
    const property = fc.asyncProperty(fc.oneof(replaced, replaced, cut), async (body) => {
      const result = await ask(body).catch((error) => error);
      if (result instanceof Error)
        expect(result).toSatisfy((error) => error instanceof HttpError && error.status === 400);
      else
        expect([result.uid, result.status?.code]).toEqual([
          JSON.parse(body).request.uid,
          result.allowed ? undefined : 403,
        ]);
      seen.add(result.allowed ?? 'refused');
    });
    await fc.assert(property, { seed: 8, numRuns: 1000 });
    expect(seen).toEqual(new Set([true, false, 'refused']));
  });
});

describe('a denial', () => {
  test('answers in the envelope it was asked in, and leaves an Event and a log line that say who asked', async () => {
    const review = update({ userInfo: { username: 'jo\n\u001b[2J' } });
    const { answer, events, lines, registry } = await ask(review);
    const { uid } = review.request;
    expect(answer).toMatchObject({
      apiVersion: review.apiVersion,
      kind: review.kind,
      response: { uid, allowed: false },
    });
    expect(events).toMatchObject([{ reason: 'ChangeDenied', regarding: { metadata: { uid: 'u-1' } } }]);
    expect(events[0].message).toMatch(/^Update by jo\\n\\u001b\[2J denied: .*default\/red.*kubectl annotate/s);
    expect(lines).toMatchObject([{ uid, crd: 'widgets.example.com', verdict: 'denied', user: 'jo\\n\\u001b[2J' }]);
    expect(await registry.metrics()).toContain(
      'crd_guard_admission_reviews_total{operation="UPDATE",verdict="denied"} 1',
    );
  });

  test.each([
    ['on a dry run', update({ dryRun: true }), {}],
    ['for an untrusted caller', update(), { trusted: false }],
  ])('leaves no Event and names nobody %s', async (_when, review, setting) => {
    const { allowed, events, lines } = await ask(review, setting);
    expect([allowed, events, lines.map(({ user }) => user)]).toEqual([false, [], [undefined]]);
  });

  test.each([
    ['for a verdict', {}],
    ['past the deadline', { deadline: AbortSignal.abort() }],
    ['for an internal error', { witnesses: faulty }],
  ])('ends its last line %s, since Helm appends the next denial', async (_when, setting) => {
    expect((await ask(admissionReview(before, dropped), setting)).status.message).toMatch(/\S\n$/);
  });

  test("is the answer to an internal error that leaves the CRD's mode unknown", async () => {
    const policy = {
      mode: 'warn',
      get crds() {
        throw new TypeError('a bug');
      },
    };
    const { allowed, status, lines } = await ask(update(), { policy });
    expect([allowed, status.code]).toEqual([false, 500]);
    expect(status.message).toContain('denied because of an internal error in crd-guard: a bug');
    expect(lines).toMatchObject([{ level: 'error', err: { stack: expect.stringContaining('a bug') } }]);
  });
});

const unused = givenWitnesses({ objects: [] });
const approvedIfUnharmed = {
  ...dropped,
  metadata: { ...dropped.metadata, annotations: { 'crd-guard.dev/approve-if-unharmed': specHash(dropped) } },
};

test('a conditional approval leaves an Event and a log line that call it so', async () => {
  const { events, lines } = await ask(admissionReview(before, approvedIfUnharmed), { witnesses: unused });
  const message = expect.stringContaining(`allowed by conditional approval ${specHash(dropped)}`);
  expect(events).toMatchObject([{ reason: 'ChangeApproved', message }]);
  expect(lines).toMatchObject([{ verdict: 'approved', allowedBy: 'conditional-approval' }]);
});

describe('warn mode', () => {
  const policy = { mode: 'warn' };

  test.each([
    ['UPDATE', update(), 'ChangeWouldBeDenied'],
    ['DELETE', admissionReview(before), 'DeletionWouldBeDenied'],
  ])('records the %s that enforce would deny', async (operation, review, reason) => {
    const { allowed, events, lines, registry } = await ask(review, { policy });
    expect([allowed, lines]).toMatchObject([true, [{ verdict: 'warned', wouldDeny: true }, { msg: 'backup failed' }]]);
    expect(events).toMatchObject([
      { reason, message: expect.stringMatching(/enforce would deny.*default\/red/s) },
      { reason: 'BackupFailed', message: expect.stringMatching(/NO BACKUP.*no cluster/) },
    ]);
    expect(await registry.metrics()).toContain(`would_deny_total{operation="${operation}"} 1`);
  });

  test('still denies harm that it cannot back up, if backups are required', async () => {
    const required = { ...policy, backups: { mode: 'required' } };
    expect((await ask(update(), { policy: required })).status.message).toContain('backups are required');
    expect((await ask(update({ dryRun: true }), { policy: required })).allowed).toBe(true);
  });

  test('does not count a change that is approved', async () => {
    const { events, registry } = await ask(admissionReview(before, approvedIfUnharmed), { policy, witnesses: unused });
    expect(events).toEqual([]);
    expect(await registry.metrics()).toContain('would_deny_total{operation="UPDATE"} 0');
  });

  test('lets a change through despite an internal error, unless its CRD is enforced', async () => {
    const review = admissionReview(before, dropped);
    const { allowed, warnings, events, lines } = await ask(review, { policy, witnesses: faulty });
    expect([allowed, warnings[0]]).toEqual([true, expect.stringContaining('internal error in crd-guard: a bug')]);
    expect([events, lines]).toMatchObject([[{ reason: 'ReviewFailed' }], [{ level: 'error', verdict: 'error' }]]);
    const enforced = { ...policy, crds: [{ match: 'widgets.*', mode: 'enforce' }] };
    expect((await ask(review, { policy: enforced, witnesses: faulty })).status.code).toBe(500);
  });
});

describe('past the deadline', () => {
  const late = { deadline: AbortSignal.abort(new Error('the admission deadline of 8 s passed')) };

  test('an update is told how to finish the check and how to approve', async () => {
    const { status } = await ask(update(), late);
    expect(status.message).toMatch(/deadline of 8 s passed.*kubectl annotate crd .*crd-guard check cluster /s);
    expect(status.details).toBeDefined();
  });

  test('a deletion is told how to count', async () => {
    const { status } = await ask(admissionReview(before), late);
    expect(status.message).toMatch(/could not be counted.*confirm-deletion=u-1.*crd-guard impact widgets.example.com/s);
  });

  test.each([
    ['a structural change', admissionReview(before, dropped), late],
    ['strict mode', update(), { ...late, policy: { mode: 'strict' } }],
    ['a failed list', update(), { witnesses: noWitnesses('no list') }],
  ])('%s is not marked as only wanting time', async (_what, review, setting) => {
    const { allowed, status } = await ask(review, setting);
    expect(allowed).toBe(false);
    expect(status.details?.causes.map(({ reason }) => reason) ?? []).not.toContain('CrdGuardEvidenceDeadline');
  });
});

describe('a write to status', () => {
  const withStored = (...storedVersions) => ({ ...before, status: { storedVersions } });
  const trim = admissionReview(withStored('v0', 'v1'), withStored('v1'), { subResource: 'status' });

  test.each([
    [trim, stored, 'v0 removed from status.storedVersions while objects exist'],
    [trim, noWitnesses('no list'), 'its objects are unchecked: no list'],
    [trim, givenWitnesses({ objects: [] }), undefined],
    [admissionReview(withStored('v1'), withStored('v1', 'v2'), { subResource: 'status' }), stored, undefined],
  ])('is allowed, with a warning only if it may strand objects: %#', async (review, witnesses, warning) => {
    const { allowed, warnings } = await ask(review, { witnesses, policy: { mode: 'strict' } });
    expect([allowed, warnings?.[0]]).toEqual([true, warning && expect.stringContaining(warning)]);
  });
});
