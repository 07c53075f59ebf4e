import { CONTRACTS_LABEL, TEMPLATES_LABEL } from '../analyzer/api/annotations.ts';
import { storageVersion, type Crd } from '../analyzer/api/crd.ts';
import { objectName, type KubeObject, type Metadata } from '../analyzer/api/object.ts';
import {
  ConversionFailedError,
  type HarmScan,
  type Template,
  type UnreadableTemplate,
  type Witnesses,
} from '../analyzer/api/witnesses.ts';
import { messageOf } from '../base/errors.ts';
import { getOwn, isObject, type JsonObject } from '../base/json.ts';
import { forEachPaced } from '../base/pace.ts';
import type { Semaphore } from '../base/semaphore.ts';
import type { KubeClient } from './client.ts';
import { lookUpService, type ServiceLookupOptions } from './conversion-service.ts';
import { hasCode, KubeError } from './errors.ts';
import { listPages } from './list.ts';
import { BOOTSTRAPS, CONFIG_MAPS, customResource, pathOf } from './paths.ts';

export type ClusterWitnessOptions = ServiceLookupOptions & {
  /** The guard's namespace, which holds the ConfigMaps of templates and contracts. */
  namespace: string;
  /** Parses the text in those ConfigMaps. It is passed in because `kube/` may not import the manifest reader. */
  readObjects: (text: string | Uint8Array, file: string) => KubeObject[];
  /** Told of each page, and of how many objects are left when the server knows. */
  onPage?: (page: { crd: string; count: number; remaining: number | undefined }) => void;
  listAdvice?: ListAdvice;
  /** The bytes that all scans of stored objects share. */
  pageBytes?: Semaphore;
  /** The `namespace/name` of a Bootstrap whose templates are left out. */
  exceptBootstrap?: string;
};

/** What to do about a forbidden list. It depends on whose identity the client has, which only the caller knows. */
export type ListAdvice = (crd: Crd) => string;

/** The client's identity may not list a CRD's objects. */
export class ListForbiddenError extends Error {
  override readonly name = 'ListForbiddenError';

  constructor(crd: Crd, advice: ListAdvice | undefined, cause: KubeError) {
    super(`listing ${crd.metadata.name} is forbidden${advice ? `: ${advice(crd)}` : ''}`, { cause });
  }
}

/** The part of a Bootstrap that holds templates. */
export type TemplateHolder = {
  metadata?: Metadata;
  spec?: { template?: JsonObject; continueOnValidationError?: boolean; kubeConfig?: { secretRef?: unknown } };
  status?: { lastAppliedCRDNames?: JsonObject };
};

export function clusterWitnesses(client: KubeClient, options: ClusterWitnessOptions): Witnesses {
  return {
    storedObjects: (crd, version, scan) => storedObjects(client, crd, version, { ...options, ...scan }),
    templates: async (crd) => {
      const lists = [labelledObjects(client, options, TEMPLATES_LABEL), localBootstrapTemplates(client, crd, options)];
      return (await Promise.all(lists)).flat();
    },
    contracts: () => labelledObjects(client, options, CONTRACTS_LABEL, contractTexts),
    service: (service) => lookUpService(client, service, options),
  };
}

/** Pages of a CRD's own objects, from every namespace. */
export async function* storedObjects(
  client: KubeClient,
  crd: Crd,
  version: string,
  options: Pick<ClusterWitnessOptions, 'signal' | 'onPage' | 'listAdvice' | 'pageBytes'> &
    Pick<HarmScan, 'onSnapshot'> = {},
): AsyncGenerator<KubeObject[]> {
  const { signal, onPage, listAdvice, pageBytes } = options;
  let { onSnapshot } = options;
  // The permission to list may be a wildcard, so a forged CRD could have us read Secrets. A real CRD's group has a dot.
  if (!crd.spec.group.includes('.')) throw new Error(`${JSON.stringify(crd.spec.group)} is not the group of a CRD`);
  try {
    for await (const page of listPages(client, pathOf(customResource(crd, version)), {
      signal,
      pageBytes,
      mustExist: true,
    })) {
      if (page.metadata.resourceVersion) onSnapshot?.(page.metadata.resourceVersion);
      onSnapshot = undefined;
      onPage?.({ crd: crd.metadata.name, count: page.items.length, remaining: page.metadata.remainingItemCount });
      yield page.items;
    }
  } catch (error) {
    if (!(error instanceof KubeError)) throw error;
    if (error.code === 403) throw new ListForbiddenError(crd, listAdvice, error);
    const Failure = /conversion webhook for .* failed/.test(error.message) ? ConversionFailedError : Error;
    throw new Failure(`listing its objects in ${version} failed: ${error.message}`, { cause: error });
  }
}

/** A Bootstrap's template for this CRD. One with no `apiVersion` is taken to be in the storage version. */
export function bootstrapTemplate(bootstrap: TemplateHolder, crd: Crd): Template | undefined {
  const { kind } = crd.spec.names;
  const sample = getOwn(bootstrap.spec?.template, kind);
  if (!isObject(sample)) return undefined;
  const apiVersion =
    typeof sample.apiVersion === 'string' ? sample.apiVersion : `${crd.spec.group}/${storageVersion(crd)?.name}`;
  return {
    source: `Bootstrap ${objectName(bootstrap)}`,
    object: { ...sample, apiVersion, kind },
    advisory: bootstrap.spec?.continueOnValidationError,
  };
}

async function localBootstrapTemplates(
  client: KubeClient,
  crd: Crd,
  { signal, exceptBootstrap }: ClusterWitnessOptions,
): Promise<Template[]> {
  const templates: Template[] = [];
  try {
    for await (const { items } of listPages<TemplateHolder>(client, pathOf(BOOTSTRAPS), { signal })) {
      const holders = items.filter(
        (bootstrap) => objectName(bootstrap) !== exceptBootstrap && hasTemplateFor(bootstrap, crd),
      );
      templates.push(...holders.flatMap((bootstrap) => bootstrapTemplate(bootstrap, crd) ?? []));
    }
  } catch (error) {
    // The webhook may be installed without the controller's CRD.
    if (!hasCode(error, 404)) throw error;
  }
  return templates;
}

/**
 * A Bootstrap with a remote target holds templates for that cluster, not for this one. A template that names no group
 * could be for any CRD of its kind, so it counts only for a CRD that its Bootstrap installed.
 */
function hasTemplateFor({ spec, status }: TemplateHolder, crd: Crd): boolean {
  if (spec?.kubeConfig?.secretRef) return false;
  const sample = getOwn(spec?.template, crd.spec.names.kind);
  const installed = getOwn(status?.lastAppliedCRDNames, crd.metadata.name) !== undefined;
  return isObject(sample) && (installed || typeof sample.apiVersion === 'string');
}

type ConfigMap = { metadata: Metadata; data?: Record<string, string>; binaryData?: Record<string, string> };

/** A whole CRD may fit a ConfigMap only gzipped, so contracts are read from its binary keys too. */
function contractTexts({ data = {}, binaryData = {} }: ConfigMap): [string, string | Uint8Array][] {
  const binary = Object.entries(binaryData);
  return [
    ...Object.entries(data),
    ...binary.map(([key, text]): [string, Buffer] => [key, Buffer.from(text, 'base64')]),
  ];
}

/** The objects in the ConfigMaps of the guard's namespace that have this label. */
async function labelledObjects(
  client: KubeClient,
  { namespace, signal, readObjects }: ClusterWitnessOptions,
  label: string,
  textsOf = ({ data = {} }: ConfigMap): [key: string, text: string | Uint8Array][] => Object.entries(data),
): Promise<({ source: string; object: KubeObject } | UnreadableTemplate)[]> {
  const query = { labelSelector: label };
  const found: ({ source: string; object: KubeObject } | UnreadableTemplate)[] = [];
  const read = (configMap: ConfigMap): void => {
    const source = `ConfigMap ${objectName(configMap)}`;
    for (const [key, text] of textsOf(configMap)) {
      try {
        for (const object of readObjects(text, `${source} key ${key}`)) found.push({ source, object });
      } catch (error) {
        found.push({ source, problem: messageOf(error) });
      }
    }
  };
  for await (const { items } of listPages<ConfigMap>(client, pathOf(CONFIG_MAPS, { namespace }), { query, signal })) {
    await forEachPaced(items, read, signal);
  }
  return found;
}
