import type { Verdict } from '../analyzer/api/verdict.ts';
import { MAX_DENIAL_LENGTH, renderDenial, warningsAfter } from '../analyzer/report/denial.ts';
import { SERVICE_MISSING } from '../analyzer/review/broken-conversion.ts';
import { harmStateOf } from '../analyzer/review/harm-state.ts';
import { messageOf } from '../base/errors.ts';
import { capped, oneLine, shellWord } from '../base/text.ts';
import {
  denialDetails,
  NO_CONVERSION_SERVICE,
  OUT_OF_TIME,
  SCAN_UNFINISHED,
  type DenialCause,
} from '../kube/denial-causes.ts';
import type { Status } from '../kube/errors.ts';
import { PROBE_ANSWER } from '../kube/guard-probe.ts';
import { describeOutcome, refusesChange } from '../records/backups/outcome.ts';
import type { Decision } from './decision.ts';
import type { AdmissionRequest } from './request.ts';

/** The `response` of an AdmissionReview. */
export type AdmissionResponse = { uid: string; allowed: boolean; status?: Status; warnings?: string[] };

const MAX_LINE_LENGTH = 256;
/** Helm joins the errors of a release with ` && `, which would otherwise land in the command that ends a denial. */
const LAST_LINE_END = '\n';

export function respond(request: AdmissionRequest, decision: Decision): AdmissionResponse {
  const { uid } = request;
  switch (decision.kind) {
    case 'verdict':
      return verdictResponse(request, decision);
    case 'status':
      return allowed(uid, decision.trimmed.length > 0 ? trimWarnings(request, decision) : []);
    case 'error':
      return decision.mode === 'warn'
        ? allowed(uid, unreviewedWarnings(request, decision.error))
        : { uid, allowed: false, status: internalError(request, decision.error) };
  }
}

function verdictResponse(request: AdmissionRequest, decision: Decision & { kind: 'verdict' }): AdmissionResponse {
  const [{ uid }, { verdict, outOfTime, backup }] = [request, decision];
  if (!verdict.allowed) return { uid, allowed: false, status: denial(request, verdict, outOfTime) };
  const lines = backup ? describeOutcome(backup) : [];
  if (!refusesChange(backup))
    return allowed(uid, warningsAfter(request.isProbe ? [PROBE_ANSWER, ...lines] : lines, verdict));
  return { uid, allowed: false, status: { code: 403, reason: 'Forbidden', message: lines.join('\n') + LAST_LINE_END } };
}

function allowed(uid: string, warnings: string[]): AdmissionResponse {
  return { uid, allowed: true, ...(warnings.length > 0 && { warnings }) };
}

function denial(request: AdmissionRequest, verdict: Verdict, outOfTime: boolean): Status {
  const ending = (outOfTime ? `\n${howToFinish(request)}` : '') + LAST_LINE_END;
  const message = renderDenial(verdict, MAX_DENIAL_LENGTH - ending.length) + ending;
  const { fingerprint } = verdict;
  const causes = causesOf(verdict, outOfTime);
  const details = causes.length > 0 && fingerprint ? denialDetails(causes, fingerprint) : undefined;
  return { code: 403, reason: 'Forbidden', message, details };
}

function causesOf(verdict: Verdict, outOfTime: boolean): DenialCause[] {
  if (outOfTime && harmStateOf(verdict.findings) !== 'hurt') {
    return deniedOnlyForTime(verdict) ? [OUT_OF_TIME, SCAN_UNFINISHED] : [SCAN_UNFINISHED];
  }
  const onlyService = verdict.findings.every(({ rule, blocking }) => !blocking || rule === SERVICE_MISSING);
  return onlyService ? [NO_CONVERSION_SERVICE] : [];
}

function howToFinish({ operation, crd }: AdmissionRequest): string {
  const lead = 'The stored objects could not all be read before the admission deadline.';
  return operation === 'DELETE'
    ? `${lead} To count them first: crd-guard impact ${word(crd.metadata.name)}`
    : `${lead} To finish the check with no deadline, before you approve: crd-guard check cluster NEW_CRD_FILE`;
}

/** Whether a longer look at the stored objects could have let the change through. */
function deniedOnlyForTime({ mode, findings }: Verdict): boolean {
  const blocking = findings.filter((finding) => finding.blocking);
  return (
    mode !== 'strict' &&
    blocking.every(
      ({ danger, evidence, unclearable }) => danger === 'tightening' && evidence === 'unchecked' && !unclearable,
    )
  );
}

function trimWarnings({ crd }: AdmissionRequest, { trimmed, unchecked }: Decision & { kind: 'status' }): string[] {
  const { name } = crd.metadata;
  const objects = unchecked === undefined ? 'while objects exist' : `and its objects are unchecked: ${unchecked}`;
  return [
    `${name}: ${trimmed.join(', ')} removed from status.storedVersions ${objects}`,
    `an object still stored in a version becomes unreadable once that version is removed; to rewrite them all: crd-guard migrate ${word(name)}`,
  ].map(line);
}

function internalError({ crd, uid }: AdmissionRequest, error: unknown): Status {
  const message = [
    `${line(crd.metadata.name)}: denied because of an internal error in crd-guard: ${line(messageOf(error))}`,
    `The change was not reviewed. Try again; the webhook's log has the details under uid ${line(uid)}.`,
  ].join('\n');
  return { code: 500, reason: 'InternalError', message: message + LAST_LINE_END };
}

function unreviewedWarnings({ crd, uid }: AdmissionRequest, error: unknown): string[] {
  return [
    `${crd.metadata.name}: not reviewed, because of an internal error in crd-guard: ${messageOf(error)}`,
    `warn mode lets it through; the webhook's log has the details under uid ${uid}`,
  ].map(line);
}

function line(text: string): string {
  return capped(oneLine(text), MAX_LINE_LENGTH);
}

function word(text: string): string {
  return shellWord(line(text));
}
