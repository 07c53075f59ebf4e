import type { Policy } from '../analyzer/review/policy.ts';
import { decideAdmission } from './decision.ts';
import type { Evidence } from './evidence.ts';
import { parseRequest, REVIEW_TYPE } from './request.ts';
import { respond } from './response.ts';
import type { ReviewRecorder } from './review-recorder.ts';

/** What the transport knows of a review. */
export type ReceivedReview = {
  body: Buffer;
  /** The caller gave the secret path or a client certificate. */
  trusted: boolean;
  /** Aborts shortly before the caller stops waiting. */
  deadline: AbortSignal;
  /** By `performance.now()`. */
  arrivedAt: number;
};

/** An AdmissionReview in, and one out. It throws an `HttpError` for a body that is not an AdmissionReview. */
export type Reviewer = (call: ReceivedReview) => Promise<object>;

export function createReviewer(policy: Policy, evidence: Evidence, recorder: ReviewRecorder): Reviewer {
  return async ({ body, trusted, deadline, arrivedAt }) => {
    const request = parseRequest(body);
    const witnesses = evidence({ trusted, deadline });
    const decision = await decideAdmission(request, { witnesses, policy, deadline });
    const response = respond(request, decision);
    if (decision.kind === 'verdict' && response.allowed && !request.dryRun)
      void witnesses.remember?.(request, decision.verdict);
    recorder.record({ request, decision, response, trusted, seconds: (performance.now() - arrivedAt) / 1000 });
    return { ...REVIEW_TYPE, response };
  };
}
