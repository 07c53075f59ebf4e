import type { JsonObject } from '../../base/json.ts';
import { findCondition, splitApiVersion, type Condition, type KubeObject, type Metadata } from './object.ts';
import type { Schema } from './schema.ts';

export const CRD_API_VERSION = 'apiextensions.k8s.io/v1';
export const CRD_KIND = 'CustomResourceDefinition';

export type PrinterColumn = {
  name: string;
  type: string;
  jsonPath: string;
  format?: string;
  description?: string;
  priority?: number;
};

export type CrdVersion = {
  name: string;
  served: boolean;
  storage: boolean;
  deprecated?: boolean;
  deprecationWarning?: string;
  schema?: { openAPIV3Schema?: Schema };
  subresources?: { status?: JsonObject; scale?: JsonObject };
  additionalPrinterColumns?: PrinterColumn[];
  selectableFields?: { jsonPath: string }[];
};

export type Conversion = {
  strategy?: string;
  webhook?: {
    conversionReviewVersions?: string[];
    clientConfig?: {
      url?: string;
      caBundle?: string;
      service?: { namespace: string; name: string; path?: string; port?: number };
    };
  };
};

export type CrdSpec = {
  group: string;
  scope: string;
  names: {
    plural: string;
    kind: string;
    singular?: string;
    listKind?: string;
    shortNames?: string[];
    categories?: string[];
  };
  versions: CrdVersion[];
  conversion?: Conversion;
  preserveUnknownFields?: boolean;
};

export type Crd = {
  apiVersion: string;
  kind: string;
  metadata: Metadata & { name: string };
  spec: CrdSpec;
  status?: { storedVersions?: string[] | null; conditions?: Condition[] | null; acceptedNames?: JsonObject };
};

export function findVersion(crd: Crd, name: string): CrdVersion | undefined {
  return crd.spec.versions.find((version) => version.name === name);
}

export function storageVersion(crd: Crd): CrdVersion | undefined {
  return crd.spec.versions.find((version) => version.storage);
}

export function servedVersions(crd: Pick<Crd, 'spec'>): CrdVersion[] {
  return crd.spec.versions.filter((version) => version.served);
}

/** The storage version if it is among these, and else the first of them. */
export function storageOrFirst(versions: readonly CrdVersion[]): CrdVersion | undefined {
  return versions.find((version) => version.storage) ?? versions[0];
}

/** The version to list objects in: the storage version needs no conversion, but it may not be served. */
export function listVersion(crd: Crd): CrdVersion | undefined {
  return storageOrFirst(servedVersions(crd));
}

/** The versions that a stored object may be encoded in. The storage version comes first. */
export function encodingsOf(crd: Crd): string[] {
  const names = [storageVersion(crd)?.name ?? [], crd.status?.storedVersions ?? []].flat();
  return [...new Set(names)].filter((name) => findVersion(crd, name));
}

/** The versions that `status.storedVersions` lists beside the storage version. */
export function oldStoredVersions(crd: Crd): string[] {
  return (crd.status?.storedVersions ?? []).filter((name) => name !== storageVersion(crd)?.name);
}

export function isEstablished(crd: Pick<Crd, 'status'> | undefined): boolean {
  return findCondition(crd?.status, 'Established')?.status === 'True';
}

/** Whether the CRD was read from a cluster, now or into a file. */
export function isLive({ metadata }: Crd): boolean {
  return metadata.uid !== undefined;
}

/** A manifest that is being updated stands for a CRD that was installed. */
export function isEstablishedOrFile(crd: Crd): boolean {
  return !isLive(crd) || isEstablished(crd);
}

/** A CRD's name is its plural, a dot and its API group. */
export function groupOfCrdName(name: string): string {
  return name.slice(name.indexOf('.') + 1);
}

export function convertsByWebhook(crd: Pick<Crd, 'spec'>): boolean {
  return crd.spec.conversion?.strategy === 'Webhook';
}

/** Whether the object is of this CRD's group and kind, in any version. */
export function defines(crd: Pick<Crd, 'spec'>, object: KubeObject): boolean {
  return object.kind === crd.spec.names.kind && splitApiVersion(object.apiVersion).group === crd.spec.group;
}

/** The spec with the names and conversion settings that the API server fills in. */
export function withServerDefaults(spec: CrdSpec): CrdSpec {
  const { names } = spec;
  return {
    ...spec,
    names: {
      ...names,
      singular: names.singular || names.kind.toLowerCase(),
      listKind: names.listKind || `${names.kind}List`,
    },
    conversion: defaultedConversion(spec.conversion),
    preserveUnknownFields: spec.preserveUnknownFields || undefined,
  };
}

function defaultedConversion(conversion: Conversion | undefined): Conversion {
  const { webhook, strategy } = conversion ?? {};
  const service = webhook?.clientConfig?.service;
  if (!service) return { ...conversion, strategy: strategy || 'None' };
  const clientConfig = { ...webhook?.clientConfig, service: { ...service, port: service.port ?? 443 } };
  return { ...conversion, webhook: { ...webhook, clientConfig } };
}
