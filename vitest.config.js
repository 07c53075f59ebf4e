import { defineConfig } from 'vitest/config';
import { ShortReporter } from './test/harness/short-reporter.ts';
import { SkipReporter } from './test/harness/skip-reporter.ts';

const CLUSTER = 'test/**/*.cluster.test.ts';
const LONG = 'test/**/*.long.test.ts';
const SHERPACK = 'test/**/*.sherpack.test.ts';

// The API server spends much of its time collecting the garbage of large CRDs, so it gets more memory to collect less.
const GO_RUNTIME = { GOGC: '400', GOMEMLIMIT: '2GiB' };

// A timeout only ends a test that hangs. Speed is measured by the benchmark.
const project = (name, include, testTimeout, more = {}) => ({
  test: {
    name,
    include: [include],
    testTimeout,
    hookTimeout: testTimeout,
    expect: { poll: { timeout: 60_000 } },
    env: GO_RUNTIME,
    ...more,
  },
});

export default defineConfig({
  test: {
    globalSetup: 'test/harness/prepare.ts',
    maxWorkers: 2,
    reporters: [new ShortReporter(), new SkipReporter()],
    projects: [
      project('unit', 'test/**/*.test.ts', 120_000, { exclude: [CLUSTER, LONG, SHERPACK] }),
      project('cluster', CLUSTER, 180_000),
      // Many of these wait for a Lease or a back-off, so a third worker keeps two cores busy.
      project('long', LONG, 1_200_000, { maxWorkers: 3, sequence: { groupOrder: 1 } }),
      project('sherpack', SHERPACK, 600_000),
    ],
  },
});
