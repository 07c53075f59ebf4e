import { expect, test } from 'vitest';
import { parseHook } from '../../../install/hooks/hook.ts';
import { healthCheckOf } from '../../../install/resources/health-check.ts';
import { job, pod } from '../../cli/operations/hook-bench.ts';

const hook = (annotations) => parseHook(job('x', 'test', annotations));

test.each([
  [{}, { weight: 0, retries: 0, timeoutMs: undefined, onFailure: 'fail', deletePolicies: ['before-hook-creation'] }],
  [{ hook: ' Pre-Install , test-success,' }, { phases: ['pre-install', 'test'] }],
  [
    { 'helm.sh/hook': 'pre-delete', 'helm.sh/hook-weight': '1', 'hook-weight': '-5' },
    { phases: ['test'], weight: -5 },
  ],
  [{ 'hook-timeout': '90' }, { timeoutMs: 90_000 }],
  [{ 'hook-timeout': '1m30s' }, { timeoutMs: 90_000 }],
  [{ 'hook-failure-policy': 'abort' }, { onFailure: 'fail' }],
  [{ 'hook-failure-policy': 'retry' }, { onFailure: 'fail', retries: 3 }],
  [{ 'hook-failure-policy': 'Retry(5)' }, { onFailure: 'fail', retries: 5 }],
  [
    { 'hook-failure-policy': 'rollback', 'hook-retries': '2' },
    { onFailure: 'rollback', retries: 2 },
  ],
])('a hook with %j is read', (annotations, expected) => {
  expect(hook(annotations)).toMatchObject(expected);
});

test.each([
  ['hook', ''],
  ['hook', 'pre-install post-install'],
  ['hook-weight', 5],
  ['hook-weight', '1.5'],
  ['hook-timeout', '0'],
  ['hook-timeout', 'soon'],
  ['hook-retries', '101'],
  ['hook-retries', '-1'],
  ['hook-failure-policy', 'retry(101)'],
  ['hook-failure-policy', 'ignore'],
  ['hook-delete-policy', 'hook-succeded'],
])('%s: %j is refused by name', (key, value) => {
  expect(() => hook({ [key]: value })).toThrow(new RegExp(`^sherpack.io/${key} must be .* \\(in Job x\\)$`));
});

const pathOf = (path) => healthCheckOf(pod('x', undefined, { 'health-check': '1', 'health-check-path': path })).path;

test.each([
  ['healthz', '/healthz'],
  ['//other.example/ready', '/other.example/ready'],
  ['/a b?from=../c#d', '/a%20b?from=../c'],
])("a health check's path %s stays below the proxy", (path, expected) => {
  expect(pathOf(path)).toBe(expected);
});

test.each(['/../exec', '/%2E%2e/exec', '/a\\b', 'http://other.example/'])(
  "a health check's path %s is refused",
  (path) => {
    expect(() => pathOf(path)).toThrow('health-check-path must be a path');
  },
);
