import type { Command } from 'commander';
import type { Crd } from '../../analyzer/api/crd.ts';
import { describeOrigin, InputError } from '../../analyzer/api/errors.ts';
import { HOOK_ANNOTATION } from '../../analyzer/api/helm-release.ts';
import type { KubeObject } from '../../analyzer/api/object.ts';
import { crdsIn, distinctCrds, isCrd } from '../../analyzer/manifest/crds.ts';
import type { Manifest } from '../../analyzer/manifest/read.ts';
import { messageOf } from '../../base/errors.ts';
import { isObject, jsonEqual, type JsonObject } from '../../base/json.ts';
import { isHook, parseHook, SHERPACK_HOOK_ANNOTATION } from '../../install/hooks/hook.ts';
import { waveOf } from '../../install/resources/order.ts';
import { describeResource, identityOf } from '../../install/resources/resource.ts';
import { checkWaitSettings } from '../../install/resources/wait.ts';
import type { KubeClient } from '../../kube/client.ts';
import { Locator } from '../../kube/locator.ts';
import { pathOf } from '../../kube/paths.ts';
import type { ValueOrigin } from '../../records/history/format.ts';
import type { ClusterOptions } from '../cluster-options.ts';
import { addInputOptions, readCrds, readInput, withInputs, type InputOptions } from '../inputs/input.ts';
import { printNote } from '../output.ts';

/** `hooks` are never applied as resources. `resources` may hold more hooks, which are so applied unless `--hooks` is given. */
export type Bundle = { crds: Crd[]; resources: KubeObject[]; hooks: KubeObject[]; values: ValueOrigin[] };

export type BundleInputOptions = InputOptions &
  ClusterOptions & {
    namespace?: string;
    defaultNamespace?: string;
    crdsOnly?: boolean;
    hooks?: boolean;
    wait?: boolean;
  };

/** `kubectl get -o yaml` prints these. Sent back, they would fail the apply or tie it to an object that is gone. */
const SET_BY_SERVER = new Set([
  'uid',
  'resourceVersion',
  'generation',
  'creationTimestamp',
  'managedFields',
  'selfLink',
  'deletionTimestamp',
  'deletionGracePeriodSeconds',
]);

export function addBundleInput(command: Command): Command {
  command
    .argument('<input...>', 'the bundle; several inputs make one bundle')
    .option('--default-namespace <name>', "for resources that name none (default: --namespace, else the context's)");
  return addInputOptions(command);
}

export function defaultNamespaceOf(client: KubeClient, options: BundleInputOptions): string {
  return options.defaultNamespace ?? options.namespace ?? client.namespace ?? 'default';
}

export function locatorFor(client: KubeClient, options: BundleInputOptions): Locator {
  return new Locator(client, defaultNamespaceOf(client, options));
}

/** All that can be wrong with the input is found here, before the cluster is asked for more than its APIs. */
export async function readBundle(inputs: string[], given: BundleInputOptions): Promise<Bundle> {
  const releaseNamespace = given.releaseNamespace ?? given.defaultNamespace ?? given.namespace;
  const options = { ...given, releaseNamespace, cluster: given, toApply: !given.crdsOnly };
  const empty = (file: string): never => {
    throw new InputError('no Kubernetes object found', { file });
  };
  const manifests = await withInputs(inputs, options, async () => {
    const parts: Manifest[][] = [];
    for (const input of inputs) {
      parts.push(options.crdsOnly ? await readCrds(input, options) : await readInput(input, options, empty));
    }
    return parts.flat();
  });
  const others = manifests.filter(({ object }) => !isCrd(object));
  const leftOut = new Set(options.hooks ? [] : others.filter(({ object }) => isOtherHook(object)));
  return {
    crds: distinctCrds(crdsIn(manifests)).map(({ object }) => object),
    resources: distinctResources(
      others.filter((manifest) => !leftOut.has(manifest)),
      options,
    ),
    hooks: [...leftOut].map(({ object }) => object),
    values: [],
  };
}

/** A chart's test, or its clean-up Job for an uninstall, must not run because the chart is applied. */
function isOtherHook(object: KubeObject): boolean {
  const hooks: unknown = object.metadata?.annotations?.[HOOK_ANNOTATION];
  if (isForLater(hooks)) {
    printNote(`${describeResource(object)} is a Helm hook for ${hooks}, and is left out`);
    return true;
  }
  const sherpacks: unknown = object.metadata?.annotations?.[SHERPACK_HOOK_ANNOTATION];
  if (isForLater(sherpacks)) {
    printNote(`${describeResource(object)} is a Sherpack hook for ${sherpacks}, but without --hooks it is applied now`);
  }
  return false;
}

function isForLater(phases: unknown): phases is string {
  return typeof phases === 'string' && !/install|upgrade/.test(phases);
}

function distinctResources(manifests: Manifest[], options: BundleInputOptions): KubeObject[] {
  const seen = new Map<string, Manifest>();
  for (const manifest of manifests) {
    const { origin } = manifest;
    const object = asDeclared(manifest);
    waveOf(object, origin);
    if (options.hooks && isHook(object)) parseHook(object, origin);
    if (options.wait) checkWaitSettings(object, origin);
    const first = seen.get(identityOf(object));
    if (first && !jsonEqual(first.object, object)) {
      const cause = `${describeResource(object)} is defined twice, differently: here and at ${describeOrigin(first.origin)}`;
      throw new InputError(cause, origin);
    }
    seen.set(identityOf(object), { object, origin });
  }
  return [...seen.values()].map(({ object }) => object);
}

function asDeclared({ object, origin }: Manifest): KubeObject {
  const metadata: JsonObject = isObject(object.metadata) ? object.metadata : {};
  const { name, namespace } = metadata;
  if (typeof name !== 'string' || name === '') {
    throw new InputError(
      `this ${object.kind} needs a metadata.name, as a string; generateName cannot be applied`,
      origin,
    );
  }
  if (typeof (namespace ?? '') !== 'string') throw new InputError('metadata.namespace must be a string', origin);
  try {
    pathOf(
      { apiVersion: object.apiVersion, plural: 'any' },
      { name, namespace: object.metadata?.namespace || undefined },
    );
  } catch (error) {
    throw new InputError(messageOf(error), origin);
  }
  const declared = Object.entries(metadata).filter(([key]) => !SET_BY_SERVER.has(key));
  return { ...object, metadata: Object.fromEntries(declared) };
}
