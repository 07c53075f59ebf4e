import type { Crd } from '../api/crd.ts';

const GATEWAY_API = ['gateway.networking.k8s.io/channel', 'gateway.networking.k8s.io/bundle-version'];

/** What the CRDs' own annotations say of the releases that they are from, where those differ. */
export function releaseNotes(before: Crd, after: Crd): string[] {
  const [from, to] = [before, after].map(({ metadata }) =>
    GATEWAY_API.flatMap((key) => metadata.annotations?.[key] ?? []).join(' '),
  );
  return from && to && from !== to ? [`Gateway API goes from ${from} to ${to}`] : [];
}
