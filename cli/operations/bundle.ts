import type { Command } from 'commander';
import { SHERPACK_HOOK_ANNOTATION } from '../../analyzer/api/annotations.ts';
import type { Crd } from '../../analyzer/api/crd.ts';
import { describeOrigin, InputError } from '../../analyzer/api/errors.ts';
import { HOOK_ANNOTATION } from '../../analyzer/api/helm-release.ts';
import type { KubeObject } from '../../analyzer/api/object.ts';
import { crdsIn, distinctCrds, isCrd } from '../../analyzer/manifest/crds.ts';
import type { Manifest } from '../../analyzer/manifest/read.ts';
import { mapConcurrently } from '../../base/concurrently.ts';
import { messageOf } from '../../base/errors.ts';
import { isObject, jsonEqual, type JsonObject } from '../../base/json.ts';
import { isHook, parseHook } from '../../install/hooks/hook.ts';
import { waveOf } from '../../install/resources/order.ts';
import { describeResource, identityOf } from '../../install/resources/resource.ts';
import { checkWaitSettings } from '../../install/resources/wait.ts';
import type { KubeClient } from '../../kube/client.ts';
import { Locator } from '../../kube/locator.ts';
import { pathOf } from '../../kube/paths.ts';
import type { ClusterOptions } from '../cluster-options.ts';
import type { ChartManifests } from '../inputs/chart.ts';
import type { InputContents } from '../inputs/contents.ts';
import {
  addInputOptions,
  readCrdInput,
  readInput,
  requireCrds,
  withInputs,
  type InputOptions,
} from '../inputs/input.ts';
import { open } from '../inputs/open.ts';
import type { Reading } from '../inputs/options.ts';
import { printNote } from '../output.ts';

/** `hooks` are never applied as resources. `resources` may hold more hooks, which are so applied unless `--hooks` is given. */
export type Bundle = {
  crds: Crd[];
  resources: KubeObject[];
  hooks: KubeObject[];
  charts: ChartManifests[];
};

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
export async function readBundle(
  inputs: string[],
  given: BundleInputOptions & Pick<Reading, 'tests'>,
): Promise<Bundle> {
  const releaseNamespace = given.releaseNamespace ?? given.defaultNamespace ?? given.namespace;
  const options = { ...given, releaseNamespace, cluster: given, toApply: !given.crdsOnly };
  const parts = await withInputs(inputs, options, () =>
    mapConcurrently(inputs, 1, (input) => readPart(input, options)),
  );
  const manifests = parts.flatMap((part) => part.manifests);
  const charts = parts.flatMap((part) => part.charts);
  const ofPacks = new Set(charts.flatMap((chart) => (chart.kind === 'pack' ? chart.manifests : [])));
  const others = manifests.filter(({ object }) => !isCrd(object));
  const leftOut = new Set(options.hooks ? [] : others.filter((each) => isOtherHook(each.object, ofPacks.has(each))));
  const resources = others.filter((manifest) => !leftOut.has(manifest));
  return {
    crds: distinctCrds(crdsIn(manifests)).map(({ object }) => object),
    resources: distinctResources(resources, options),
    hooks: [...leftOut].map(({ object }) => object),
    charts,
  };
}

async function readPart(input: string, options: Reading & BundleInputOptions): Promise<InputContents> {
  if (options.crdsOnly) {
    const { crds, charts } = requireCrds(await readCrdInput(await open(input, options), options));
    return { manifests: crds, charts };
  }
  return readInput(input, options, (file) => {
    throw new InputError('no Kubernetes object found', { file });
  });
}

/**
 * A chart's test, or its clean-up Job for an uninstall, must not run because the chart is applied. Outside a pack,
 * Sherpack's annotation has always been passed over, and a bundle may count on that.
 */
function isOtherHook(object: KubeObject, isOfPack: boolean): boolean {
  const { [HOOK_ANNOTATION]: helms, [SHERPACK_HOOK_ANNOTATION]: sherpacks } = object.metadata?.annotations ?? {};
  const [tool, phases] = isOfPack && sherpacks !== undefined ? ['Sherpack', sherpacks] : ['Helm', helms];
  if (isForLater(phases)) {
    printNote(`${describeResource(object)} is a ${tool} hook for ${phases}, and is left out`);
    return true;
  }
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
