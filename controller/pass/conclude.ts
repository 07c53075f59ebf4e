import type { BootstrapStatus } from '../api/bootstrap.ts';
import type { Failure } from '../api/failure.ts';
import { readinessEvents, stageEvents, type BootstrapEvent } from '../status/events.ts';
import { nextStatus } from '../status/next-status.ts';
import { nextMemory, type Memory } from './memory.ts';
import type { Pass } from './pass.ts';
import { failuresIn, type PassResults } from './results.ts';

export type Conclusion = {
  /** None means Ready, or for a deleted Bootstrap that its finalizer may go. */
  failures: Failure[];
  /** Absent when there is none to write: the pass was aborted, or the Bootstrap is about to go. */
  status?: BootstrapStatus;
  events: BootstrapEvent[];
  memory: Memory;
};

/** Derives all that a pass leaves behind from what its stages found. It does no I/O, and changes nothing it is given. */
export function conclude(pass: Pick<Pass, 'bootstrap' | 'memory'>, results: PassResults, now: number): Conclusion {
  const { bootstrap } = pass;
  const failures = failuresIn(results);
  const memory = nextMemory(pass.memory, results, now);
  // What was done to the cluster is told even by a pass that was aborted.
  const events = stageEvents(bootstrap, results);
  if (results.aborted || (results.deletion && failures.length === 0)) return { failures, events, memory };
  const status = nextStatus(bootstrap, results, { failures, memory });
  events.push(...readinessEvents(bootstrap.status, status, { failures, memory }));
  return { failures, status, events, memory };
}
