import type { Crd } from '../analyzer/api/crd.ts';

export type Resource = { apiVersion: string; plural: string };

export const CRDS: Resource = { apiVersion: 'apiextensions.k8s.io/v1', plural: 'customresourcedefinitions' };
export const SECRETS: Resource = { apiVersion: 'v1', plural: 'secrets' };
export const CONFIG_MAPS: Resource = { apiVersion: 'v1', plural: 'configmaps' };
export const SERVICES: Resource = { apiVersion: 'v1', plural: 'services' };
export const PODS: Resource = { apiVersion: 'v1', plural: 'pods' };
export const EVENTS: Resource = { apiVersion: 'v1', plural: 'events' };
export const LEASES: Resource = { apiVersion: 'coordination.k8s.io/v1', plural: 'leases' };
export const BOOTSTRAPS: Resource = { apiVersion: 'delivery.crd-bootstrap/v1alpha1', plural: 'bootstraps' };
export const WEBHOOK_CONFIGURATIONS: Resource = {
  apiVersion: 'admissionregistration.k8s.io/v1',
  plural: 'validatingwebhookconfigurations',
};

export function customResource(crd: Crd, version: string): Resource {
  return { apiVersion: `${crd.spec.group}/${version}`, plural: crd.spec.names.plural };
}

export type PathParts = { namespace?: string; name?: string; subresource?: string };

/** The path of a collection, or of one object when given its name. Names stay one segment, whatever they hold. */
export function pathOf({ apiVersion, plural }: Resource, { namespace, name, subresource }: PathParts = {}): string {
  const segments = [
    apiVersion.includes('/') ? 'apis' : 'api',
    ...apiVersion.split('/', 2),
    ...(namespace === undefined ? [] : ['namespaces', namespace]),
    plural,
    ...[name, subresource].filter((part) => part !== undefined),
  ];
  return segments.map((segment) => `/${encodeSegment(segment)}`).join('');
}

export function crdPath(name: string, subresource?: string): string {
  return pathOf(CRDS, { name, subresource });
}

function encodeSegment(segment: string): string {
  // An empty name would address the whole collection, and the server decodes `%2F` before it routes.
  if (/^\.{0,2}$|[/%]/.test(segment)) throw new Error(`${JSON.stringify(segment)} is not a valid Kubernetes name`);
  return encodeURIComponent(segment);
}
