import { isEstablishedOrFile, type Conversion, type Crd } from '../api/crd.ts';
import { isDns1035Label, isDnsSubdomain } from '../model/formats/names.ts';
import { parseUrl } from '../model/formats/url.ts';
import type { Fault, Ratchet } from './fault.ts';

type Webhook = NonNullable<Conversion['webhook']>;
type RejectField = (field: string, message: string, ratchet?: Ratchet) => void;

const BASE64 = /^(?:[A-Za-z\d+/]{4})*(?:[A-Za-z\d+/]{2}==|[A-Za-z\d+/]{3}=)?$/;
const MAX_PORT = 65_535;
const CLIENT = 'webhook.clientConfig';

export function conversionFaults({ spec }: Crd, before?: Crd): Fault[] {
  const faults: Fault[] = [];
  const reject: RejectField = (field, message, ratchet) =>
    faults.push({
      at: ['spec', 'conversion', ...field.split('.')],
      message: `spec.conversion.${field} ${message}`,
      ratchet,
    });
  const { strategy, webhook = {} } = spec.conversion ?? { strategy: 'None' };
  if (strategy !== 'None' && strategy !== 'Webhook') reject('strategy', 'must be None or Webhook');
  if (strategy !== 'Webhook') {
    if (webhook.clientConfig ?? webhook.conversionReviewVersions) reject('webhook', 'needs the strategy Webhook');
    return faults;
  }
  if (spec.preserveUnknownFields) reject('strategy', 'must be None while spec.preserveUnknownFields is true');
  checkReviewVersions(webhook, reject);
  checkAddress(webhook, reject);

  const caBundle = webhook.clientConfig?.caBundle?.replace(/[\r\n]/g, '') ?? '';
  if (!BASE64.test(caBundle)) reject(`${CLIENT}.caBundle`, 'must be in base64');
  // The server takes any bundle for a CRD that is not yet established.
  else if (caBundle && before && isEstablishedOrFile(before) && !holdsCertificate(caBundle)) {
    reject(`${CLIENT}.caBundle`, 'holds no certificate, which an update must: leave a placeholder out', 'ca-bundle');
  }
  return faults;
}

export function holdsCertificate(caBundle: string): boolean {
  return Buffer.from(caBundle, 'base64').includes('-----BEGIN CERTIFICATE-----');
}

function checkReviewVersions({ conversionReviewVersions: versions = [] }: Webhook, reject: RejectField): void {
  const field = 'webhook.conversionReviewVersions';
  if (!versions.includes('v1') && !versions.includes('v1beta1')) {
    reject(field, 'must list v1 or v1beta1', versions.length > 0 ? 'review-version' : undefined);
  }
  if (new Set(versions).size < versions.length || !versions.every(isDns1035Label)) {
    reject(field, 'must list names of versions, each once');
  }
}

function checkAddress({ clientConfig: { url, service } = {} }: Webhook, reject: RejectField): void {
  if ((url === undefined) === (service === undefined)) reject(CLIENT, 'needs exactly one of url and service');
  if (url !== undefined) {
    const { scheme, host } = parseUrl(url) ?? {};
    const hasMore = /^[^/]*\/\/[^/?#]*@|^[^#?]*\?[^#]|#./.test(url);
    // The URL is not quoted, since it may hold a password.
    if (scheme !== 'https' || !host || hasMore)
      reject(`${CLIENT}.url`, 'must be https://HOST/PATH, with no user, query or fragment');
  }
  if (!service) return;
  const { name, namespace, path = '', port = 443 } = service;
  if (!name || !namespace) reject(`${CLIENT}.service`, 'needs a name and a namespace');
  if (port < 1 || port > MAX_PORT) reject(`${CLIENT}.service.port`, `must be from 1 to ${MAX_PORT}`);
  const [start, ...segments] = path.replace(/\/$/, '').split('/');
  if (start !== '' || !segments.every(isDnsSubdomain)) {
    reject(
      `${CLIENT}.service.path`,
      'must start with "/", and have only lower-case letters, digits, "-" and "." in each step',
    );
  }
}
