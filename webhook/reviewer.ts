import type { Policy } from '../analyzer/review/policy.ts';
import type { DroppedFields } from '../records/dropped-fields/dropped-fields.ts';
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

export function createReviewer(
  policy: Policy,
  evidence: Evidence,
  recorder: ReviewRecorder,
  dropped?: DroppedFields,
): Reviewer {
  return async ({ body, trusted, deadline, arrivedAt }) => {
    const request = parseRequest(body);
    const decision = await decideAdmission(request, { witnesses: evidence({ trusted, deadline }), policy, deadline });
    const response = respond(request, decision);
    const takesEffect = decision.kind === 'verdict' && response.allowed && trusted && !request.dryRun;
    if (takesEffect) void dropped?.remember(request, decision.verdict);
    recorder.record({ request, decision, response, trusted, seconds: (performance.now() - arrivedAt) / 1000 });
    return { ...REVIEW_TYPE, response };
  };
}
