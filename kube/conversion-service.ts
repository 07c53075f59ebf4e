import type { ConversionService, ServiceState } from '../analyzer/api/witnesses.ts';
import { isObject, type Json } from '../base/json.ts';
import type { KubeClient } from './client.ts';
import { hasCode } from './errors.ts';
import { pathOf, SERVICES } from './paths.ts';

export type ServiceLookupOptions = {
  signal?: AbortSignal;
  /** Whom to grant a forbidden lookup to. It depends on whose identity the client has, which only the caller knows. */
  identity?: string;
};

/** Reads the Service from the API server. It never calls the Service itself. */
export async function lookUpService(
  client: KubeClient,
  service: ConversionService,
  { signal, identity }: ServiceLookupOptions,
): Promise<ServiceState> {
  try {
    const found = await client.find(pathOf(SERVICES, service), { signal });
    if (!found) return 'absent';
    return offersPort(found.spec, service.port) ? 'present' : 'no-such-port';
  } catch (error) {
    if (!hasCode(error, 403)) throw error;
    throw new Error(`that is forbidden: grant get on Services${identity ? ` to ${identity}` : ''}`, { cause: error });
  }
}

/** The API server wants the port among a Service's own, except that it calls an external name on any. */
export function offersPort(serviceSpec: Json | undefined, port: number): boolean {
  const { type, ports } = isObject(serviceSpec) ? serviceSpec : {};
  return (
    type === 'ExternalName' || (Array.isArray(ports) && ports.some((each) => isObject(each) && each.port === port))
  );
}
