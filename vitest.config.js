import { defineConfig } from 'vitest/config';
import { ShortReporter } from './test/harness/short-reporter.ts';
import { SkipReporter } from './test/harness/skip-reporter.ts';

const CLUSTER = 'test/**/*.cluster.test.ts';
const LONG = 'test/**/*.long.test.ts';

// A timeout only ends a test that hangs. Speed is measured by the benchmark.
const project = (name, include, testTimeout, exclude = []) => ({
  test: {
    name,
    include: [include],
    exclude,
    testTimeout,
    hookTimeout: testTimeout,
    expect: { poll: { timeout: 60_000 } },
  },
});

export default defineConfig({
  test: {
    globalSetup: 'test/harness/prepare.ts',
    maxWorkers: 2,
    reporters: [new ShortReporter(), new SkipReporter()],
    projects: [
      project('unit', 'test/**/*.test.ts', 120_000, [CLUSTER, LONG]),
      project('cluster', CLUSTER, 180_000),
      project('long', LONG, 1_200_000),
    ],
  },
});
