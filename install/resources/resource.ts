import { objectName, splitApiVersion, type KubeObject } from '../../analyzer/api/object.ts';
import { messageOf } from '../../base/errors.ts';
import { hasCode } from '../../kube/errors.ts';
import { isAdmissionDenial, isInvalid } from '../crds/errors.ts';

export const RESOURCES_IN_FLIGHT = 4;

export class ResourceError extends Error {
  override readonly name = 'ResourceError';
  /** The cluster judged the resource, or it did not settle in time. Otherwise the cluster could not be asked. */
  readonly refused: boolean;
  readonly problem: string;

  constructor(object: KubeObject, problem: string, { refused, cause }: { refused: boolean; cause?: unknown }) {
    super(`${describeResource(object)}: ${problem}`, { cause });
    this.refused = refused;
    this.problem = problem;
  }
}

export function resourceFailure(object: KubeObject, cause: unknown): ResourceError {
  if (cause instanceof ResourceError) return cause;
  const refused = isInvalid(cause) || isAdmissionDenial(cause) || (hasCode(cause, 403, 404) && !isUnauthorized(cause));
  return new ResourceError(object, messageOf(cause), { refused, cause });
}

/** An admission plugin also answers 403, for what it finds in the object. */
export function isUnauthorized(error: unknown): boolean {
  return hasCode(error, 403) && /User ".*" cannot /.test(error.message);
}

/** `Deployment shop/web`. */
export function describeResource(object: KubeObject): string {
  return `${object.kind} ${objectName(object)}`;
}

/** The same for one object in any API version. */
export function identityOf(object: KubeObject): string {
  return `${splitApiVersion(object.apiVersion).group} ${describeResource(object)}`;
}
