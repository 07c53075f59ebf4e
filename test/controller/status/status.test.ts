import { expect, test } from 'vitest';
import { Failure } from '../../../controller/api/failure.ts';
import { conditionsAfter } from '../../../controller/status/conditions.ts';
import { withFindings } from '../../../controller/status/findings.ts';

const LONG_AGO = '2020-01-01T00:00:00Z';
const fetchFailed = (message) => new Failure('CRDFetchFailed', 'retried', message);
const messageFor = (...failures) => conditionsAfter({}, failures, '')[0].message;

test("a condition's time moves only with its status, and other writers' conditions stay", () => {
  const foreign = { type: 'example.com/Audited', status: 'True' };
  const status = { conditions: [foreign, { type: 'Ready', status: 'False', lastTransitionTime: LONG_AGO }] };
  expect(conditionsAfter(status, [fetchFailed('no')], '')).toMatchObject([
    { type: 'Ready', lastTransitionTime: LONG_AGO },
    { type: 'Reconciling' },
    foreign,
  ]);
  expect(conditionsAfter(status, [], 'fine')[0].lastTransitionTime).not.toBe(LONG_AGO);
});

test("a message is capped, stays text on a terminal, and loses the webhook's secret path", () => {
  const quoted = `\u001b[2J https://guard/validate/${'k'.repeat(43)}\n${'x'.repeat(50_000)}`;
  const [{ message }] = conditionsAfter({}, [new Failure('InvalidSpec', 'stalled', quoted)], '');
  expect(message).toMatch(/^\\u001b\[2J https:\/\/guard\/validate\/<token>\nx+\.\.\.$/);
  expect(message).toHaveLength(4096);
});

test('failures share the room, and each keeps its first and last lines', () => {
  const long = (name) => new Failure('Conflict', 'stalled', `${name} cause\n${'detail\n'.repeat(2000)}${name} remedy`);
  const message = messageFor(long('first'), long('second'));
  expect(message).toMatch(
    /^first cause(\ndetail)+\n\.{3}\nfirst remedy\nAlso: second cause(\ndetail)+\n\.{3}\nsecond remedy$/,
  );
  expect(message.length).toBeLessThanOrEqual(4096);
});

test.for([
  ['ApplyingCRDSFailed', 'stalled', 'it is invalid.', 'it is invalid. Fix the release'],
  ['ApplyingCRDSFailed', 'retried', 'failed calling webhook "a"', '"a". Bring that webhook back up. Retrying'],
  [
    'HistoryFailed',
    'retried',
    'secrets is forbidden: User "a" cannot',
    'cannot. Grant that permission. The history needs',
  ],
  ['CRDValidationFailed', 'stalled', 'one\ntwo', 'two\nFix the template'],
])('%s, %s, goes on from "%s" to the next step', ([reason, recovery, cause, expected]) => {
  expect(messageFor(new Failure(reason, recovery, cause))).toContain(expected);
});

test('the status holds the worst findings of all CRDs, and counts the rest', () => {
  const finding = (severity, index) => ({
    crd: 'a.io',
    rule: `r${index}`,
    severity,
    path: `.f${index}`,
    message: 'changed',
  });
  const many = (severity) => ({ findings: Array.from({ length: 70 }, (_, index) => finding(severity, index)) });
  const status = withFindings({}, { revision: 'v2', verdicts: [many('safe'), many('warning'), many('dangerous')] });
  expect(status.findings.map(({ severity }) => severity)).toEqual(Array(50).fill('dangerous'));
  expect([status.breakingChanges[0], status.breakingChanges.at(-1)]).toEqual(['a.io: .f0: changed', 'and 20 more']);
});

test('a cause with many findings leaves room in the status for the others', () => {
  const finding = (crd, rule, path) => ({ crd, rule, severity: 'dangerous', path, message: 'changed' });
  const many = Array.from({ length: 300 }, (_, index) => finding('a.io', 'field-removed', `.f${index}`));
  const verdicts = [{ findings: many }, { findings: [finding('z.io', 'type-changed', '.size')] }];
  const status = withFindings({}, { revision: 'v2', verdicts });
  expect(status.findings).toHaveLength(6);
  expect(status.findings.at(-1)).toMatchObject({ crd: 'z.io' });
  expect(status.breakingChanges.slice(-2)).toEqual(['z.io: .size: changed', 'and 295 more']);
  expect(withFindings({}, { revision: 'v2', verdicts: [{ findings: many.slice(0, 50) }] }).findings).toHaveLength(50);
});

test.each(['stalled', 'retried'])('only Ready has the details of a failure that is %s', (recovery) => {
  const [ready, other] = conditionsAfter({}, [new Failure('BreakingChangeDetected', recovery, 'Blocked\nwhy')], '');
  expect(ready.message).toContain('Blocked\nwhy');
  expect(other.message).toBe('Blocked (the Ready condition has the details)');
});
