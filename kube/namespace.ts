import type { CallOptions, KubeClient } from './client.ts';
import { hasCode } from './errors.ts';
import { pathOf, type Resource } from './paths.ts';

const NAMESPACES: Resource = { apiVersion: 'v1', plural: 'namespaces' };

/**
 * Creates an object, and first its namespace if that is missing, as it may be when the guard runs outside a cluster.
 */
export async function createWithNamespace<T>(
  client: KubeClient,
  { resource, namespace }: { resource: Resource; namespace: string },
  body: unknown,
  options?: CallOptions,
): Promise<T> {
  const create = (): Promise<T> => client.create<T>(pathOf(resource, { namespace }), body, options);
  try {
    return await create();
  } catch (error) {
    if (!hasCode(error, 404)) throw error;
  }
  await client.create(pathOf(NAMESPACES), { metadata: { name: namespace } }, options).catch((error: unknown) => {
    // 409: someone else has just made it. 403: we may not, and the second attempt then reports the missing namespace.
    if (!hasCode(error, 403, 409)) throw error;
  });
  return create();
}
