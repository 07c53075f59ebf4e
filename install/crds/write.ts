import type { Crd } from '../../analyzer/api/crd.ts';
import type { Metadata } from '../../analyzer/api/object.ts';
import { ONLY_IF_ABSENT, type CallOptions } from '../../kube/client.ts';
import { hasCode } from '../../kube/errors.ts';
import { metadataOnly } from '../../kube/list.ts';
import { crdPath } from '../../kube/paths.ts';
import { withRoomFor } from './memory.ts';
import type { BundleOptions, PlannedCrd } from './plan.ts';

type Answer = { metadata: Metadata };

/**
 * Writes one CRD, and fails with a 409 unless the target still holds exactly what was reviewed. That guard is what
 * makes it safe to force: who owns which field was settled in the plan.
 */
export function writeCrd(planned: PlannedCrd, options: BundleOptions, dryRun: boolean): Promise<Metadata> {
  const writing = dryRun ? options : forRealWrite(options);
  return withRoomFor(planned.shipped.whole, writing, () => send(planned, writing, dryRun));
}

async function send(planned: PlannedCrd, options: BundleOptions, dryRun: boolean): Promise<Metadata> {
  const { name, update } = planned;
  const { desired, live, after } = planned.unpack();
  const onWarning = (warning: string): void => options.onWarning?.(name, warning);
  const call = { ...callOptions(options), dryRun, onWarning };
  const apply = async (guard: Metadata): Promise<Metadata> => {
    const metadata = { ...desired.metadata, ...guard, annotations: withApproval(desired, planned) };
    const body = { ...desired, metadata };
    return (await options.client.apply<Answer>(crdPath(name), body, { ...call, force: true })).metadata;
  };
  if (!live) return apply({ resourceVersion: ONLY_IF_ABSENT });
  const { uid, resourceVersion } = live.metadata;
  if (!after || !update?.changes.some(({ removed }) => removed)) return apply({ uid, resourceVersion });

  // An apply cannot remove what another manager also owns, and half a conversion block is invalid.
  const replaceSpec = [
    { op: 'replace', path: '/metadata/resourceVersion', value: resourceVersion },
    { op: 'add', path: '/metadata/annotations', value: withApproval(live, planned) ?? {} },
    { op: 'replace', path: '/spec', value: after.spec },
  ];
  const strict = { ...call, query: { fieldValidation: 'Strict' } };
  const { metadata } = await options.client.patch<Answer>(crdPath(name), replaceSpec, strict);
  return dryRun ? metadata : apply({ uid, resourceVersion: metadata.resourceVersion });
}

/** Takes back an approval that we wrote, unless someone has replaced it since. */
export async function removeApproval(
  name: string,
  [annotation, value]: [string, string],
  options: BundleOptions,
): Promise<void> {
  const path = `/metadata/annotations/${annotation.replace('/', '~1')}`;
  const patch = [
    { op: 'test', path, value },
    { op: 'remove', path },
  ];
  try {
    await options.client.patch(crdPath(name), patch, callOptions(forRealWrite(options)));
  } catch (error) {
    if (!hasCode(error, 404, 422)) throw error;
  }
}

function withApproval({ metadata }: Crd, { approvals }: PlannedCrd): Metadata['annotations'] {
  return approvals ? { ...metadata.annotations, ...approvals } : metadata.annotations;
}

function forRealWrite(options: BundleOptions): BundleOptions {
  return options.finishesWrites ? { ...options, signal: undefined } : options;
}

function callOptions({ fieldManager, signal }: BundleOptions): CallOptions {
  return { fieldManager, signal, accept: metadataOnly('PartialObjectMetadata') };
}
