import { ownershipOf } from '../analyzer/api/annotations.ts';
import type { KubeObject } from '../analyzer/api/object.ts';
import type { ConversionService } from '../analyzer/api/witnesses.ts';
import { conversionService } from '../analyzer/review/broken-conversion.ts';
import { offersPort } from '../kube/conversion-service.ts';
import type { Locator } from '../kube/locator.ts';
import type { PackedCrd } from './crds/packed-crd.ts';
import type { BundleOptions } from './crds/plan.ts';
import type { PlannedResource } from './resources/dry-run.ts';
import { builtInKind, inWaves, type Wave } from './resources/order.ts';

/** The bundle's own Services that its CRDs convert through, and that the cluster does not have in that form yet. */
export async function servicesBrought(
  crds: readonly PackedCrd[],
  { objects, locator }: { objects: readonly KubeObject[]; locator: Locator },
  { witnesses }: BundleOptions,
): Promise<ConversionService[]> {
  const brought: ConversionService[] = [];
  const services = objects.filter((object) => builtInKind(object) === 'Service' && ownershipOf(object) !== 'external');
  for (const wanted of crds.flatMap(({ outline }) => conversionService(outline) ?? [])) {
    const namesakes = services.filter(
      ({ metadata, spec }) => metadata?.name === wanted.name && offersPort(spec, wanted.port),
    );
    const located = await Promise.all(namesakes.map((object) => locator.locate(object)));
    if (!located.some((each) => each?.object.metadata?.namespace === wanted.namespace)) continue;
    if ((await witnesses.service?.(wanted).catch(() => undefined)) !== 'present') brought.push(wanted);
  }
  return brought;
}

/** The options for a review that counts these Services as there. */
export function expectingServices(options: BundleOptions, services: readonly ConversionService[]): BundleOptions {
  const { witnesses } = options;
  const lookUp = witnesses.service?.bind(witnesses);
  if (!lookUp || services.length === 0) return options;
  const isExpected = (asked: ConversionService): boolean =>
    services.some(
      ({ namespace, name, port }) => namespace === asked.namespace && name === asked.name && port === asked.port,
    );
  const service: typeof lookUp = (asked) => (isExpected(asked) ? Promise.resolve('present') : lookUp(asked));
  return { ...options, witnesses: { ...witnesses, service }, expectsService: isExpected };
}

/** Parts these Services and their Namespaces, which must be there before the CRDs are, from the other resources. */
export function servicesFirst(
  waves: Wave<PlannedResource>[],
  services: readonly ConversionService[],
): { first: Wave<PlannedResource>[]; rest: Wave<PlannedResource>[] } {
  const goesFirst = ({ object }: PlannedResource): boolean =>
    services.some(({ namespace, name }) => {
      const [kind, own] = [builtInKind(object), object.metadata];
      return kind === 'Namespace'
        ? own?.name === namespace
        : kind === 'Service' && own?.namespace === namespace && own.name === name;
    });
  const first = inWaves(waves.flatMap(({ stages }) => stages.flat().filter(goesFirst)));
  // The stages stay as they are, since `wait-for` may have cut them.
  const rest = waves.map(({ number, stages }) => ({
    number,
    stages: stages.map((stage) => stage.filter((each) => !goesFirst(each))),
  }));
  return { first, rest: rest.filter(({ stages }) => stages.flat().length > 0) };
}
