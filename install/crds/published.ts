import { servedVersions, type Crd } from '../../analyzer/api/crd.ts';
import type { Schema } from '../../analyzer/api/schema.ts';
import { getOwn, jsonEqual } from '../../base/json.ts';
import { poll } from '../../base/poll.ts';
import type { KubeClient } from '../../kube/client.ts';
import { apiVersionPath } from '../../kube/discovery.ts';
import { KubeError, ResponseTooLargeError } from '../../kube/errors.ts';
import type { BundlePlan } from './plan.ts';

type OpenApi = { components?: { schemas?: Record<string, Schema> } };

/** An API server publishes a schema within milliseconds. If it has not after this long, it is taken to publish none. */
const MAX_WAIT_MS = 10_000;

/** The keywords that the OpenAPI document repeats unchanged, so that they can be compared with what we wrote. */
const KEYWORDS = [
  ...(['type', 'enum', 'default', 'pattern', 'minimum', 'maximum'] as const),
  ...(['minLength', 'maxLength', 'minItems', 'maxItems', 'x-kubernetes-validations'] as const),
];

/** The server puts its own definitions of these in every whole object. */
const SERVER_DEFINED = new Set(['apiVersion', 'kind', 'metadata']);

/**
 * An updated CRD stays Established throughout, so nothing on it says when its new schema is in force. The server's
 * OpenAPI document does. Returns the CRDs for which that could not be seen.
 */
export async function waitForNewSchemas({ crds, options }: BundlePlan, timeoutMs: number): Promise<string[]> {
  let waiting = crds.flatMap(({ action, update, unpack }) => (action === 'update' && update ? [unpack().desired] : []));
  const probe = async (): Promise<true | undefined> => {
    waiting = await unpublished(options.client, waiting);
    return waiting.length > 0 || undefined;
  };
  await poll(probe, { timeoutMs: Math.min(timeoutMs, MAX_WAIT_MS), signal: options.signal }).catch((error: unknown) => {
    if (!(error instanceof KubeError || error instanceof ResponseTooLargeError)) throw error;
  });
  return waiting.map(({ metadata }) => metadata.name);
}

async function unpublished(client: KubeClient, crds: Crd[]): Promise<Crd[]> {
  const documents = new Map<string, OpenApi | undefined>();
  const behind = new Set<Crd>();
  for (const crd of crds) {
    const { group, names } = crd.spec;
    for (const { name, schema } of servedVersions(crd)) {
      const path = `/openapi/v3${apiVersionPath(`${group}/${name}`)}`;
      if (!documents.has(path)) documents.set(path, await client.find<OpenApi>(path));
      const key = [...group.split('.').reverse(), name, names.kind].join('.');
      const published = getOwn(documents.get(path)?.components?.schemas, key);
      if (!published || !sameShape(schema?.openAPIV3Schema, published)) behind.add(crd);
    }
  }
  return [...behind];
}

function sameShape(written: Schema | boolean | undefined, published: Schema | boolean | undefined): boolean {
  if (typeof written !== 'object' || typeof published !== 'object') return !written === !published;
  const fields = Object.keys({ ...written.properties, ...published.properties });
  return (
    KEYWORDS.every((keyword) => sameValue(written[keyword], published[keyword])) &&
    sameValue(requiredIn(written), requiredIn(published)) &&
    sameShape(written.items, published.items) &&
    sameShape(written.additionalProperties, published.additionalProperties) &&
    fields.every(
      (field) =>
        SERVER_DEFINED.has(field) || sameShape(getOwn(written.properties, field), getOwn(published.properties, field)),
    )
  );
}

function requiredIn({ required = [] }: Schema): string[] {
  return required.filter((field) => !SERVER_DEFINED.has(field));
}

/** A bound is a float, so a 64-bit integer comes back rounded. */
function sameValue(written: unknown, published: unknown): boolean {
  return typeof written === 'bigint' ? Number(written) === Number(published) : jsonEqual(written, published);
}
