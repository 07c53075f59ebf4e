// Sherpack's `wait-for` annotation: what must be healthy before a resource is applied.
import { listVersion, type Crd } from '../../analyzer/api/crd.ts';
import { InputError, type Origin } from '../../analyzer/api/errors.ts';
import type { KubeObject } from '../../analyzer/api/object.ts';
import { servedApis } from '../../kube/discovery.ts';
import type { PlannedResource, ResourceOptions } from './dry-run.ts';
import { waveOf, type Wave } from './order.ts';
import { describeResource } from './resource.ts';
import { eachItem, settingOf, type Setting } from './settings.ts';

type Reference = { kind: string; name: string };

const KEY = 'sherpack.io/wait-for';

const WAIT_FOR: Setting<Reference[]> = {
  keys: [KEY],
  expected: 'KIND/NAME, such as Deployment/postgres, or several with commas',
  parse: eachItem((item) => {
    const [, kind, name] = /^([a-z][a-z\d]*)\/([a-z\d][\w.:-]*)$/i.exec(item) ?? [];
    return kind && name ? { kind, name } : undefined;
  }),
};

export function referencesOf(object: KubeObject, origin?: Origin): Reference[] {
  return settingOf(object, WAIT_FOR, origin) ?? [];
}

/** Finds what each resource waits for, and cuts the stages anew so that it comes after those of them that are in its wave. */
export async function withDependencies(
  waves: Wave<PlannedResource>[],
  options: ResourceOptions,
): Promise<Wave<PlannedResource>[]> {
  const bundle = waves.flatMap(({ stages }) => stages.flat().map(({ object }) => object));
  let served: Promise<string[]> | undefined;
  const resolve = async (waiter: KubeObject, reference: Reference): Promise<KubeObject> =>
    inBundle(waiter, reference, bundle) ??
    outsideBundle(waiter, reference, [...(await (served ??= servedApis(options.client))), ...kindsOf(options.newCrds)]);
  const resolved = async (planned: PlannedResource): Promise<PlannedResource> => {
    const { object } = planned;
    return { ...planned, waitsFor: await Promise.all(referencesOf(object).map((each) => resolve(object, each))) };
  };
  return Promise.all(
    waves.map(async ({ number, stages }) => ({
      number,
      stages: dependenciesFirst(await Promise.all(stages.map((stage) => Promise.all(stage.map(resolved))))),
    })),
  );
}

function refusal(waiter: KubeObject, cause: string): InputError {
  return new InputError(`${describeResource(waiter)}: ${KEY} ${cause}`);
}

/** The one in the waiter's namespace, if the bundle has several. */
function inBundle(waiter: KubeObject, { kind, name }: Reference, bundle: KubeObject[]): KubeObject | undefined {
  const named = bundle.filter((each) => each.kind.toLowerCase() === kind.toLowerCase() && each.metadata?.name === name);
  const found = named.find(({ metadata }) => metadata?.namespace === waiter.metadata?.namespace) ?? named[0];
  if (!found || waveOf(found) <= waveOf(waiter)) return found;
  throw refusal(waiter, `names ${describeResource(found)}, which is in a later wave; lower its sync-wave`);
}

/** `apis` are as `apps/v1/Deployment`, with the version that each group prefers first. */
function outsideBundle(waiter: KubeObject, { kind, name }: Reference, apis: string[]): KubeObject {
  const api = apis.find((each) => each.toLowerCase().endsWith(`/${kind.toLowerCase()}`));
  if (!api) throw refusal(waiter, `names the kind ${kind}, which neither the cluster nor the bundle has`);
  const metadata = { name, namespace: waiter.metadata?.namespace };
  return { apiVersion: api.slice(0, -kind.length - 1), kind: api.slice(-kind.length), metadata };
}

function kindsOf(crds: Crd[]): string[] {
  return crds.map((crd) => `${crd.spec.group}/${listVersion(crd)?.name}/${crd.spec.names.kind}`);
}

/** A resource keeps its place in the order of kinds, unless what it waits for comes later. */
function dependenciesFirst(stages: PlannedResource[][]): PlannedResource[][] {
  const unapplied = new Set(stages.flat().map(({ object }) => object));
  const isDue = ({ waitsFor = [] }: PlannedResource): boolean => !waitsFor.some((object) => unapplied.has(object));
  const cut: PlannedResource[][] = [];
  const add = (stage: PlannedResource[]): void => {
    cut.push(stage);
    for (const { object } of stage) unapplied.delete(object);
  };
  let waiting: PlannedResource[] = [];
  for (const stage of stages) {
    add(stage.filter(({ waitsFor }) => !waitsFor?.length));
    waiting.push(...stage.filter(({ waitsFor }) => waitsFor?.length));
    while (waiting.some(isDue)) {
      add(waiting.filter(isDue));
      waiting = waiting.filter(({ object }) => unapplied.has(object));
    }
  }
  if (waiting.length === 0) return cut.filter((stage) => stage.length > 0);
  const names = waiting.map(({ object }) => describeResource(object));
  throw new InputError(`${KEY} goes in a circle, so none of these could be applied: ${names.join(', ')}`);
}
