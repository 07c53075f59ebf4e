import { findCondition, type Condition } from '../../analyzer/api/object.ts';
import { inSeconds, oneLine } from '../../base/text.ts';
import { withoutSecretPath } from '../../telemetry/logger.ts';
import type { BootstrapStatus } from '../api/bootstrap.ts';
import type { Failure } from '../api/failure.ts';
import { describeFailure } from './next-step.ts';
import { shortened } from './wording.ts';

const MAX_MESSAGE_LENGTH = 4096;
const ALSO = '\nAlso: ';
const OWN_TYPES = ['Ready', 'Reconciling', 'Stalled'];

type State = Required<Pick<Condition, 'type' | 'status' | 'reason' | 'message'>>;

/** The conditions after a pass, as kstatus reads them: Reconciling and Stalled are present only while true. */
export function conditionsAfter(status: BootstrapStatus, failures: readonly Failure[], summary: string): Condition[] {
  const now = inSeconds(new Date().toISOString());
  const own = statesOf(failures, summary).map((state) => {
    const before = findCondition(status, state.type);
    const lastTransitionTime = before?.status === state.status ? before.lastTransitionTime : now;
    return { ...state, lastTransitionTime, observedGeneration: status.observedGeneration };
  });
  return [...own, ...(status.conditions ?? []).filter(({ type }) => !OWN_TYPES.includes(type))];
}

function statesOf(failures: readonly Failure[], summary: string): State[] {
  const [first] = failures;
  if (!first)
    return [{ type: 'Ready', status: 'True', reason: 'Succeeded', message: presentable(summary, MAX_MESSAGE_LENGTH) }];
  const { reason, recovery } = first;
  const share = Math.floor((MAX_MESSAGE_LENGTH + ALSO.length) / failures.length) - ALSO.length;
  const message = failures.map((failure) => presentable(describeFailure(failure), share)).join(ALSO);
  const ready = { type: 'Ready', status: 'False', reason, message };
  if (recovery === 'held') return [ready];
  // `kubectl describe` prints every condition, so only Ready has the details.
  const [headline = '', ...details] = message.split('\n');
  const short = details.length > 0 ? `${headline} (the Ready condition has the details)` : headline;
  if (recovery !== 'retried') return [ready, { type: 'Stalled', status: 'True', reason, message: short }];
  return [ready, { type: 'Reconciling', status: 'True', reason: 'ProgressingWithRetry', message: short }];
}

/** Messages quote servers and manifests, and end up on terminals. */
export function presentable(message: string, maxLength: number): string {
  return shortened(withoutSecretPath(message).split('\n').map(oneLine).join('\n'), maxLength);
}
