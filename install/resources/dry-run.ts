import { ownershipOf } from '../../analyzer/api/annotations.ts';
import { defines, type Crd } from '../../analyzer/api/crd.ts';
import type { KubeObject } from '../../analyzer/api/object.ts';
import { admit } from '../../analyzer/model/admit.ts';
import { mapConcurrently } from '../../base/concurrently.ts';
import { messageOf } from '../../base/errors.ts';
import { jsonEqual } from '../../base/json.ts';
import type { KubeClient } from '../../kube/client.ts';
import { hasCode } from '../../kube/errors.ts';
import type { Located, Locator } from '../../kube/locator.ts';
import { isAdmissionDenial } from '../crds/errors.ts';
import { inWaves, type Wave } from './order.ts';
import { isUnauthorized, ResourceError, resourceFailure, RESOURCES_IN_FLIGHT } from './resource.ts';

export type ResourceOptions = {
  client: KubeClient;
  locator: Locator;
  fieldManager: string;
  /** The CRDs whose spec is written before the resources, as they will be then. */
  newCrds: Crd[];
  onWarning?: (object: KubeObject, warning: string) => void;
};

export type PlannedResource = {
  object: KubeObject;
  action: 'create' | 'update' | 'unchanged' | 'external';
  live?: KubeObject;
  /** What the API server would hold. Absent when it cannot say before an earlier part of the bundle is in place. */
  result?: KubeObject;
  /** What must be healthy before it is applied. */
  waitsFor?: KubeObject[];
};

/** What the bundle creates ahead of the resource that is being tried. */
type Ahead = { created: KubeObject[]; inEarlierWave: boolean };

/** Tries every resource without writing any, and throws for the first that would be refused. `earlier` goes before them. */
export async function dryRunResources(
  objects: KubeObject[],
  options: ResourceOptions,
  earlier: PlannedResource[] = [],
): Promise<Wave<PlannedResource>[]> {
  const planned: PlannedResource[] = [];
  for (const [index, { stages }] of inWaves(objects.map((object) => ({ object }))).entries()) {
    for (const stage of stages) {
      const created = [...earlier, ...planned].flatMap(({ action, object }) => (action === 'create' ? [object] : []));
      const tried = await mapConcurrently(stage, RESOURCES_IN_FLIGHT, ({ object }) =>
        dryRunResource(object, { created, inEarlierWave: index > 0 || earlier.length > 0 }, options).catch(
          (error: unknown) => {
            throw resourceFailure(object, error);
          },
        ),
      );
      for (const resource of tried) planned.push(resource);
    }
  }
  return inWaves(planned);
}

export async function locate(object: KubeObject, { locator, newCrds }: ResourceOptions): Promise<Located> {
  const located = await locator.locate(object, newCrds);
  if (!located) throw notServed(object);
  return located;
}

function notServed(object: KubeObject): ResourceError {
  const problem = `the cluster has no kind ${object.kind} in ${object.apiVersion}; install its CRD first`;
  return new ResourceError(object, problem, { refused: true });
}

/** Server-side apply. It takes over the fields it sets, as the manifest is the source of truth. */
export function send({ object, path }: Located, options: ResourceOptions, dryRun: boolean): Promise<KubeObject> {
  const onWarning = dryRun ? (warning: string): void => options.onWarning?.(object, warning) : undefined;
  return options.client.apply(path, object, { fieldManager: options.fieldManager, force: true, dryRun, onWarning });
}

async function dryRunResource(given: KubeObject, ahead: Ahead, options: ResourceOptions): Promise<PlannedResource> {
  const located = await options.locator.locate(given, options.newCrds);
  if (ownershipOf(given) === 'external') return { object: located?.object ?? given, action: 'external' };
  // An operator from an earlier wave may bring its own CRDs.
  if (!located && ahead.inEarlierWave) return { object: given, action: 'create' };
  if (!located) throw notServed(given);

  const { object, path } = located;
  const live = await options.client.find(path);
  if (live && ownershipOf(live) === 'external') return { object, live, action: 'external' };
  const untried = { object, live, action: live ? 'update' : 'create' } as const;
  const crd = options.newCrds.find((each) => defines(each, object));
  if (crd) {
    assertFits(crd, object, live);
    return untried;
  }
  try {
    const result = await send(located, options, true);
    return jsonEqual(live, result) ? { object, live, action: 'unchanged' } : { ...untried, result };
  } catch (error) {
    if (waitsForBundle(object, error, ahead)) return untried;
    throw error;
  }
}

/** The API server still has the old schema, so our own model of it stands in for the dry run. */
function assertFits(crd: Crd, object: KubeObject, live: KubeObject | undefined): void {
  const { errors, pruned } = admit(crd, object);
  // An existing object gets fields from other managers too, so the manifest alone need not be complete.
  const relevant = errors.filter(({ keyword }) => !live || !NEEDS_WHOLE_OBJECT.has(keyword));
  const problems = [...pruned, ...relevant].map(({ field, message }) => `${field}: ${message}`);
  if (problems.length === 0) return;
  throw new ResourceError(object, `does not fit the bundle's CRD: ${problems.join('; ')}`, { refused: true });
}

const NEEDS_WHOLE_OBJECT = new Set(['required', 'minProperties', 'oneOf', 'anyOf', 'x-kubernetes-validations']);

/** Whether the failure may only be for want of something that the bundle creates first: a namespace, a role, a webhook. */
function waitsForBundle(object: KubeObject, error: unknown, { created }: Ahead): boolean {
  const message = messageOf(error);
  if (isAdmissionDenial(error) || created.length === 0) return false;
  if (message.includes('failed calling webhook')) return true;
  const mentioned = ({ kind, metadata }: KubeObject): boolean =>
    kind === 'Namespace' && metadata?.name === object.metadata?.namespace
      ? true
      : [`"${metadata?.name}"`, `name ${metadata?.name} `].some((name) => message.includes(name));
  return hasCode(error, 403, 404) && !isUnauthorized(error) && created.some(mentioned);
}
