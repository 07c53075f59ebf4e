import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { MAX_OBJECT_BYTES } from '../../../analyzer/api/object.ts';
import { admit } from '../../../analyzer/model/admit.ts';
import { MAX_RESULTS, policyReport } from '../../../controller/audit/policy-report.ts';
import { audit, finding } from '../../audit/sample.ts';
import { POLICY_REPORT_CRD } from './policy-report-crd.ts';

const asStored = (report) => JSON.parse(JSON.stringify(report));

test('a report has a result of each kind in format 1, which the API takes whole', () => {
  const findings = [
    finding({ rule: 'guard-unreachable', crd: '*', version: undefined, path: undefined, message: 'no answer' }),
    finding({ severity: 'warning', path: '.spec.color', accepted: 'being replaced' }),
    finding({ severity: 'warning' }),
  ];
  const unchecked = [{ crd: 'gadgets.example.com', reason: 'listing it is forbidden' }];
  const report = asStored(policyReport(audit(findings, { unchecked }), () => Date.UTC(2027, 0, 1)));
  expect(report).toEqual(
    JSON.parse(readFileSync(new URL('../../fixtures/policy-report-format-1.json', import.meta.url), 'utf8')),
  );
  expect(report.summary).toEqual({ fail: 1, error: 1, warn: 1, skip: 1, pass: 1 });
  expect(admit(POLICY_REPORT_CRD, report)).toMatchObject({ errors: [], pruned: [] });
});

test('a report of a very broken cluster fits in etcd, keeps the worst, and counts all', () => {
  const many = (severity) =>
    Array.from({ length: 2000 }, (_, at) =>
      finding({ severity, path: `.${at}`.padEnd(900, 'x'), message: 'x'.repeat(5000) }),
    );
  const report = policyReport(audit([...many('warning'), ...many('dangerous')]), () => 0);
  expect(JSON.stringify(report).length).toBeLessThan(MAX_OBJECT_BYTES);
  expect(report.results.filter(({ result }) => result === 'fail')).toHaveLength(MAX_RESULTS);
  expect(report.summary).toMatchObject({ fail: 2000, warn: 2000 });
});
