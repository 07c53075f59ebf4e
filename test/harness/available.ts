// A test that needs something from the machine asks here, and skips itself on `false`. `.ci/run` forbids skips with
// CRD_GUARD_NO_SKIP: skip-reporter.ts then fails the run for any skip that `optional` has not explained.
import { TestRunner } from 'vitest';

/** Whether a program that `.ci/run` provides is there. Where skips are forbidden, a missing one is an error. */
export function available(found: unknown, what: string): boolean {
  if (!found && process.env.CRD_GUARD_NO_SKIP === 'true')
    throw new Error(`${what} is missing, and CRD_GUARD_NO_SKIP is true`);
  return optional(found, what);
}

/** For what only some machines have. A full run, which is one with both outside folders, must have it too. */
export function availableInFullRun(found: unknown, what: string): boolean {
  const full = process.env.CRD_GUARD_CORPUS && process.env.CRD_GUARD_CRD_BOOTSTRAP;
  return full ? available(found, what) : optional(found, what);
}

/**
 * Whether something is there that `.ci/run` cannot provide, such as the history that a shallow clone lacks. Without it
 * the calling test file may skip tests, even where skips are forbidden, and the run ends by saying so.
 */
export function optional(found: unknown, what: string): boolean {
  if (found) return true;
  if (process.env.VITEST) noteOnTestFile(what);
  else process.stderr.write(`SKIPPED: what needs ${what}, which is missing (see docs/testing.md)\n`);
  return false;
}

/** A file's `meta` travels from its worker to the reporters. */
function noteOnTestFile(what: string): void {
  const collector = TestRunner.getCurrentSuite();
  const { meta } = collector.suite?.file ?? collector.file;
  meta.missing = [...new Set([...(meta.missing ?? []), what])];
}
