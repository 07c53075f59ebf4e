import { isObject, jsonEqual, type JsonObject } from '../../base/json.ts';
import { CRD_API_VERSION, CRD_KIND, type Crd } from '../api/crd.ts';
import { describeOrigin, InputError, type Origin } from '../api/errors.ts';
import { splitApiVersion, type KubeObject } from '../api/object.ts';
import { asPathStep } from '../api/path.ts';
import { decodeCrd, TemplatedNameError } from './crd-decoder.ts';
import { DecodeError } from './decoders.ts';
import type { Manifest } from './read.ts';
import { TemplateSyntaxError } from './template-syntax.ts';
import type { LineLocator, ValuePath } from './yaml/line-locator.ts';

const V1BETA1 =
  'this CRD is apiextensions.k8s.io/v1beta1, which Kubernetes stopped serving in 1.22: ' +
  `convert it to ${CRD_API_VERSION}, with a schema in each version`;

/** How many steps of a path a message shows at each end. */
const SHOWN_STEPS = 15;

/** Whether this is meant as a CRD. One with a mistyped `apiVersion` counts, so that it is refused and not skipped. */
export function isCrd({ apiVersion, kind }: KubeObject): boolean {
  const { group } = splitApiVersion(apiVersion);
  return kind === CRD_KIND && (group.startsWith('apiextensions') || !group.includes('.'));
}

/** Whether a document of the CRD's kind holds only a part of one, as a patch does. */
export function isCrdFragment({ spec }: JsonObject): boolean {
  return !isObject(spec) || (spec.group === undefined && spec.names === undefined);
}

/** The CRDs among some manifests, in order. Other kinds are skipped. */
export function crdsIn(manifests: readonly Manifest[]): Manifest<Crd>[] {
  return manifests
    .filter(({ object }) => isCrd(object))
    .map((manifest) => ({ ...manifest, object: parseCrd(manifest.object, manifest.origin, manifest.locate) }));
}

/** Each CRD once. Two copies must have the same spec, or which of them is reviewed would depend on file names. */
export function distinctCrds(crds: readonly Manifest<Crd>[]): Manifest<Crd>[] {
  const byName = new Map<string, Manifest<Crd>>();
  for (const crd of crds) {
    const { name } = crd.object.metadata;
    const first = byName.get(name);
    if (first) assertSameSpec(first, crd);
    byName.set(name, crd);
  }
  return [...byName.values()];
}

export function assertSameSpec(first: Manifest<Crd>, { object, origin }: Manifest<Crd>): void {
  if (jsonEqual(first.object.spec, object.spec)) return;
  const other = describeOrigin(first.origin);
  throw new InputError(`${object.metadata.name} is defined twice, with different specs: here and at ${other}`, origin);
}

/**
 * Checks that each field has its type, and drops the nulls and empty values that the API server drops, so that a CRD
 * from a file equals the same CRD from a cluster. The argument is not changed, and is returned if nothing was dropped.
 */
export function parseCrd(object: unknown, origin?: Origin, locate?: LineLocator): Crd {
  const refuse = (cause: string, path: ValuePath, ErrorType = InputError): InputError =>
    new ErrorType(cause, origin && { file: origin.file, line: locate?.(path) ?? origin.line });
  if (!isObject(object) || object.kind !== CRD_KIND) throw refuse(`not a ${CRD_KIND}`, ['kind']);
  if (object.apiVersion === 'apiextensions.k8s.io/v1beta1') throw refuse(V1BETA1, ['apiVersion']);
  if (object.apiVersion !== CRD_API_VERSION)
    throw refuse(`a CRD's apiVersion must be ${CRD_API_VERSION}`, ['apiVersion']);
  try {
    // The cast is safe because the decoder has checked each field of the `Crd` type.
    return decodeCrd(object, 1) as Crd;
  } catch (error) {
    if (!(error instanceof DecodeError)) throw error;
    const isFragment = isCrdFragment(object);
    const advice = isFragment ? ' (if this is a kustomize patch, give the folder of its kustomization)' : '';
    const type = error instanceof TemplatedNameError && !isFragment ? TemplateSyntaxError : InputError;
    throw refuse(`invalid CRD: ${describePath(error.path)} ${error.message}${advice}`, error.path, type);
  }
}

function describePath(path: ValuePath): string {
  const steps = path.map(asPathStep);
  if (steps.length > 2 * SHOWN_STEPS) steps.splice(SHOWN_STEPS, steps.length - 2 * SHOWN_STEPS, '…');
  return steps.join('').slice(1);
}
