import { REQUEST_ANNOTATION } from '../api/bootstrap.ts';
import type { Failure, Reason } from '../api/failure.ts';

/** A reason that is not here has its way forward in its own message. */
const WHEN_STALLED: Partial<Record<Reason, string>> = {
  NoMatchingVersion: 'Change spec.version, or publish a release that matches',
  DigestMismatch: 'Check the source, and correct the digest only if you trust the content',
  SignatureMissing: 'Sign a release with a trusted key',
  SignatureInvalid: 'Sign the release with a trusted key, or add its key to that Secret only if you trust it',
  ReadingObjectsToApplyFailed: 'Fix the release, or choose another with spec.source or spec.version',
  CRDValidationFailed: 'Fix the template, or set spec.continueOnValidationError',
  MigrationFailed: `Each pass tries again; the ${REQUEST_ANNOTATION} annotation asks for one`,
  ApplyingCRDSFailed: 'Fix the release, or leave that CRD out with spec.exclude',
};

const WHEN_RETRIED: Partial<Record<Reason, string>> = {
  CRDFetchFailed: 'Retrying; the installed CRDs stay as they are',
  SignatureMissing: 'Sign it with cosign. Retrying; the installed CRDs stay as they are',
  ResourceManagerCreateFailed: 'Check spec.kubeConfig and its Secret. Retrying',
  WaitingOnObjectsFailed: 'Resolve that, or leave the CRD out with spec.exclude. Retrying',
  HistoryFailed: "The history needs Secrets in the controller's --namespace. Retrying",
  PruneFailed: 'Retrying; to let go and keep the CRDs, unset spec.prune',
};

/** The API server's words for what a retry alone will not mend, at whichever step. */
const SERVER_REMEDIES = [
  ['is forbidden: User', 'Grant that permission'],
  ['failed calling webhook', 'Bring that webhook back up'],
] as const;

/** The failure's cause, then what happens next or what the Bootstrap's owner should do. */
export function describeFailure(failure: Failure): string {
  const { message } = failure;
  const step = nextStep(failure);
  if (!step) return message;
  return message.includes('\n') ? `${message}\n${step}` : `${message.replace(/\.$/, '')}. ${step}`;
}

function nextStep({ reason, recovery, message }: Failure): string | undefined {
  if (recovery !== 'retried') return WHEN_STALLED[reason];
  const remedies = SERVER_REMEDIES.flatMap(([symptom, remedy]) => (message.includes(symptom) ? [remedy] : []));
  return [...remedies, WHEN_RETRIED[reason] ?? 'Retrying'].join('. ');
}
