import { fetchFailed } from '../errors.ts';
import { matchesHost } from './host-policy.ts';

export type ProxySettings = { http?: string; https?: string; except: string[] };

export function proxySettings(environment: Record<string, string | undefined>): ProxySettings {
  const read = (name: string): string | undefined => environment[name] || environment[name.toLowerCase()] || undefined;
  return {
    http: read('HTTP_PROXY'),
    https: read('HTTPS_PROXY'),
    except: read('NO_PROXY')?.match(/[^\s,]+/g) ?? [],
  };
}

/** The proxy to reach `url` through, if any. A name in `NO_PROXY` stands for its subdomains too. */
export function proxyFor(url: URL, settings: ProxySettings | undefined): string | undefined {
  const proxy = url.protocol === 'https:' ? settings?.https : settings?.http;
  const except = (settings?.except ?? []).map((entry) => entry.replace(/^\*?\./, ''));
  if (!proxy || except.some((entry) => matchesHost(entry, url) || matchesHost(`*.${entry}`, url))) return undefined;
  const address = proxy.includes('://') ? proxy : `http://${proxy}`;
  if (URL.canParse(address)) return address;
  throw fetchFailed(`${url.protocol === 'https:' ? 'HTTPS' : 'HTTP'}_PROXY is not a valid address`, { stalled: true });
}
