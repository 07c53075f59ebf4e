import { createTwoFilesPatch, FILE_HEADERS_ONLY } from 'diff';
import { dump } from 'js-yaml';
import { LAST_APPLIED } from '../../analyzer/api/annotations.ts';
import { withServerDefaults } from '../../analyzer/api/crd.ts';
import type { KubeObject, Metadata } from '../../analyzer/api/object.ts';
import { getOwn, isObject, type Json, type JsonObject } from '../../base/json.ts';
import type { PlannedCrd } from '../../install/crds/plan.ts';
import type { PlannedResource } from '../../install/resources/dry-run.ts';
import { describeResource } from '../../install/resources/resource.ts';

/** Finding the shortest diff is quadratic in the number of changed lines. */
const MAX_CHANGED_LINES = 8000;

/** The lines of a unified diff from the live CRD to the planned one. */
export function crdDiff({ name, unpack }: PlannedCrd): string[] {
  const { live, desired, after } = unpack();
  const before = live && { ...live, spec: withServerDefaults(live.spec), status: undefined };
  const spec = withServerDefaults(after?.spec ?? live?.spec ?? desired.spec);
  return unified(`${desired.kind} ${name}`, before, { ...desired, spec, metadata: merged(live, desired) });
}

/** Where the API server could not be asked, the manifest stands for the result. A Secret's values are never shown. */
export function resourceDiff({ object, live, result }: PlannedResource): string[] {
  const after: KubeObject = result ?? { ...object, metadata: merged(live, object), status: live?.status };
  if (object.kind !== 'Secret' || object.apiVersion !== 'v1') return unified(describeResource(object), live, after);
  const hidden = (values: Json | undefined, old?: Json): JsonObject | undefined => {
    if (!isObject(values)) return undefined;
    const changed = (key: string): boolean =>
      isObject(old) && Object.hasOwn(old, key) && old[key] !== getOwn(values, key);
    return Object.fromEntries(Object.keys(values).map((key) => [key, changed(key) ? '(hidden, changed)' : '(hidden)']));
  };
  return unified(describeResource(object), live && { ...live, data: hidden(live.data) }, {
    ...after,
    data: hidden(after.data, live?.data),
    stringData: hidden(after.stringData),
  });
}

function merged(live: { metadata?: Metadata } | undefined, { metadata }: { metadata?: Metadata }): Metadata {
  const labels = { ...live?.metadata?.labels, ...metadata?.labels };
  const annotations = { ...live?.metadata?.annotations, ...metadata?.annotations };
  return { ...live?.metadata, ...metadata, labels, annotations };
}

function unified(title: string, before: KubeObject | undefined, after: KubeObject): string[] {
  const [from, to] = [`${title} (${before ? 'live' : 'absent'})`, `${title} (applied)`];
  const limits = { maxEditLength: before ? MAX_CHANGED_LINES : Infinity, headerOptions: FILE_HEADERS_ONLY, context: 3 };
  const patch = createTwoFilesPatch(
    from,
    to,
    before ? asYaml(before) : '',
    asYaml(after),
    undefined,
    undefined,
    limits,
  );
  return patch?.trimEnd().split('\n') ?? [`${title}: more than ${MAX_CHANGED_LINES} lines differ`];
}

function asYaml({ metadata = {}, ...rest }: KubeObject): string {
  const { name, namespace, labels, finalizers, ownerReferences } = metadata;
  const annotations = Object.entries(metadata.annotations ?? {}).filter(([key]) => key !== LAST_APPLIED);
  const declared = {
    name,
    namespace,
    labels: Object.keys(labels ?? {}).length > 0 ? labels : undefined,
    annotations: annotations.length > 0 ? Object.fromEntries(annotations) : undefined,
    finalizers,
    ownerReferences,
  };
  const text = JSON.stringify({ ...rest, metadata: declared }, (_key, value: unknown) =>
    typeof value === 'bigint' ? String(value) : value,
  );
  return dump(JSON.parse(text), { sortKeys: true, lineWidth: -1 });
}
