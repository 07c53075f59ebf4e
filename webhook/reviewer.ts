import type { Policy } from '../analyzer/review/policy.ts';
import { decideAdmission } from './decision.ts';
import type { Evidence } from './evidence.ts';
import type { WebhookRecords } from './records.ts';
import { parseRequest, REVIEW_TYPE, type AdmissionRequest } from './request.ts';
import { respond } from './response.ts';
import type { ReviewRecorder } from './review-recorder.ts';
import { safeguardFor, type SafeguardCluster } from './safeguards.ts';

/** What the transport knows of a review. */
export type ReceivedReview = {
  body: Buffer;
  /** The caller gave the secret path or a client certificate. */
  trusted: boolean;
  /** Aborts shortly before the caller stops waiting. */
  deadline: AbortSignal;
  /** By `performance.now()`. */
  arrivedAt: number;
  /** Keeps the answer back until this resolves, while the review's memory goes to the next. */
  holdAnswer?: (until: Promise<void>) => void;
};

/** An AdmissionReview in, and one out. It throws an `HttpError` for a body that is not an AdmissionReview. */
export type Reviewer = (call: ReceivedReview) => Promise<object>;

export function createReviewer(
  policy: Policy,
  evidence: Evidence,
  recorder: ReviewRecorder,
  cluster?: SafeguardCluster & { records: WebhookRecords },
): Reviewer {
  const answer = async (
    request: AdmissionRequest,
    bytes: number,
    call: Omit<ReceivedReview, 'body'>,
  ): Promise<object> => {
    const { trusted, deadline, arrivedAt, holdAnswer } = call;
    const witnesses = evidence({ trusted, deadline });
    const safeguard = safeguardFor(request, { trusted, deadline, bytes }, { policy, cluster });
    const decision = await decideAdmission(request, { witnesses, policy, deadline, safeguard });
    const response = respond(request, decision);
    const answered = { request, decision, response, trusted, seconds: (performance.now() - arrivedAt) / 1000 };
    const journaled = cluster?.records.keep(answered, deadline);
    if (journaled) holdAnswer?.(journaled);
    recorder.record(answered, journaled);
    return { ...REVIEW_TYPE, response };
  };
  // The body is not passed on, so it is freed while the review waits.
  return async ({ body, ...call }) => answer(parseRequest(body), body.length, call);
}
