import type { Crd } from '../analyzer/api/crd.ts';
import { InputError } from '../analyzer/api/errors.ts';
import { parseCrd } from '../analyzer/manifest/crds.ts';
import { messageOf } from '../base/errors.ts';
import { isObject, parseJson, type Json, type JsonObject } from '../base/json.ts';
import { PROBE_MANAGER } from '../kube/guard-probe.ts';
import { HttpError } from './http-error.ts';
import { shareUnchanged } from './share-unchanged.ts';

export const REVIEW_TYPE = { apiVersion: 'admission.k8s.io/v1', kind: 'AdmissionReview' } as const;

export type RequestedChange =
  | { operation: 'CREATE'; before?: undefined; after: Crd }
  | { operation: 'UPDATE' | 'UPDATE_STATUS'; before: Crd; after: Crd }
  | { operation: 'DELETE'; before: Crd; after?: undefined };

export type AdmissionRequest = RequestedChange & {
  uid: string;
  /**
   * The CRD as it is stored, or the new one. Take its name from here: `request.name` is empty in a collection delete.
   */
  crd: Crd;
  user: string;
  dryRun: boolean;
  /** An audit's dry run, which asks only whether the webhook answers. */
  isProbe: boolean;
};

const MAX_UID_LENGTH = 256;

/** Throws an `HttpError` that says what is wrong. */
export function parseRequest(body: Buffer): AdmissionRequest {
  const review = parseBody(body);
  if (!isObject(review) || review.kind !== REVIEW_TYPE.kind) throw malformed(`its kind must be ${REVIEW_TYPE.kind}`);
  if (review.apiVersion !== REVIEW_TYPE.apiVersion) throw malformed(`its apiVersion must be ${REVIEW_TYPE.apiVersion}`);
  const { request } = review;
  if (!isObject(request)) throw malformed('it has no request');
  const { uid, userInfo, dryRun, options } = request;
  if (typeof uid !== 'string' || uid === '' || uid.length > MAX_UID_LENGTH) {
    throw malformed(`request.uid must be a string of 1 to ${MAX_UID_LENGTH} characters`);
  }
  if (typeof (dryRun ?? false) !== 'boolean') throw malformed('request.dryRun must be true or false');
  const change = parseChange(request);
  const user = isObject(userInfo) && typeof userInfo.username === 'string' ? userInfo.username : 'an unknown user';
  const isProbe = dryRun === true && isObject(options) && options.fieldManager === PROBE_MANAGER;
  return { ...change, uid, crd: change.before ?? change.after, user, dryRun: dryRun === true, isProbe };
}

function parseBody(body: Buffer): Json {
  if (body.length === 0) throw malformed('the body is empty');
  try {
    return parseJson(body.toString());
  } catch (error) {
    throw malformed(`the body is not JSON: ${messageOf(error)}`);
  }
}

function parseChange(request: JsonObject): RequestedChange {
  const { operation, subResource } = request;
  if (operation === 'CREATE') return { operation, after: crdAt(request, 'object') };
  if (operation === 'DELETE') return { operation, before: crdAt(request, 'oldObject') };
  if (operation !== 'UPDATE') throw malformed('request.operation must be CREATE, UPDATE or DELETE');
  const [before, after] = [crdAt(request, 'oldObject'), crdAt(request, 'object')];
  shareUnchanged(before, after);
  return { operation: subResource === 'status' ? 'UPDATE_STATUS' : operation, before, after };
}

function crdAt(request: JsonObject, field: 'object' | 'oldObject'): Crd {
  if (!request[field]) throw malformed(`request.${field} is missing`);
  try {
    return parseCrd(request[field]);
  } catch (error) {
    throw error instanceof InputError ? malformed(`request.${field}: ${error.message}`) : error;
  }
}

function malformed(reason: string): HttpError {
  return new HttpError(400, `malformed AdmissionReview: ${reason}`);
}
