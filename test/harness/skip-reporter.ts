import type { Reporter, TestModule, Vitest } from 'vitest/node';
import { counted } from '../../base/text.ts';

/** Ends a run with the files that skipped tests, and why. Where skips are forbidden, one with no cause fails the run. */
export class SkipReporter implements Reporter {
  #vitest: Vitest;

  onInit(vitest: Vitest) {
    this.#vitest = vitest;
  }

  onTestRunEnd(files: readonly TestModule[]) {
    // Vitest also counts as skipped the tests that `-t` leaves out, and those after a hook that failed.
    if (this.#vitest.config.testNamePattern) return;
    const skips = files.filter((file) => file.state() !== 'failed').flatMap(skipsIn);
    if (skips.length === 0) return;
    this.#vitest.logger.error(banner(skips.map(describeSkip).toSorted()));
    if (process.env.CRD_GUARD_NO_SKIP === 'true' && skips.some(({ missing }) => missing.length === 0)) {
      this.#vitest.logger.error('FAILED: tests were skipped with nothing missing, and CRD_GUARD_NO_SKIP is true.');
      process.exitCode = 1;
    }
  }
}

export function banner(lines: string[]): string {
  const rule = '!'.repeat(100);
  return ['', rule, ...lines, 'See docs/testing.md.', rule, ''].join('\n');
}

function skipsIn(file: TestModule) {
  const count = [...file.children.allTests('skipped')].length;
  const { missing = [] } = file.meta();
  // A suite whose tests are made from a missing folder has none to count.
  const any =
    count > 0 || missing.length > 0 || [...file.children.allSuites()].some((suite) => suite.state() === 'skipped');
  return any ? [{ path: file.relativeModuleId, count, missing }] : [];
}

function describeSkip({ path, count, missing }): string {
  const cause = missing.length > 0 ? `missing ${missing.join(' and ')}` : 'no cause given';
  return `SKIPPED ${count > 0 ? counted(count, 'test') : 'tests'} in ${path}: ${cause}`;
}
