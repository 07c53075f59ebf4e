import type { Metadata } from '../analyzer/api/object.ts';
import { certificatesIn, expiryOf } from './x509.ts';

export const VALIDATE_PATH = '/validate';

type ServiceReference = { namespace: string; name: string; port?: number; path?: string };
export type ClientConfig = { url?: string; service?: ServiceReference; caBundle?: string };
export type WebhookConfiguration = { metadata: Metadata; webhooks?: { clientConfig: ClientConfig }[] };

/** What the API server needs to call us. */
export type Injection = {
  token: string;
  /** The CAs to trust, as PEM. With none, `caBundle` is left as it is, for the user or cert-manager to write. */
  authorities: string[];
  /** Keep the other CAs in the bundle until they expire: replicas see a user's new files at different times. */
  keepOthers: boolean;
};

export function injected(config: ClientConfig, injection: Injection, now: number): ClientConfig {
  const path = `${VALIDATE_PATH}/${injection.token}`;
  return {
    service: config.service && { ...config.service, path },
    url: config.url && new URL(path, config.url).href,
    caBundle: injection.authorities.length > 0 ? bundle(config.caBundle, injection, now) : config.caBundle,
  };
}

function bundle(present: string | undefined, { authorities, keepOthers }: Injection, now: number): string {
  const others = keepOthers ? certificatesIn(atob(present ?? '')).filter((cert) => expiryOf(cert) > now) : [];
  // Sorted, so that every replica writes the same bytes.
  return btoa([...new Set([...authorities, ...others])].toSorted().join(''));
}
