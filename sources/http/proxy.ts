import { proxyForScheme, type ProxySettings } from '../../base/proxy-settings.ts';
import { fetchFailed } from '../errors.ts';
import { matchesHost } from './host-policy.ts';

/** The proxy to reach `url` through, if any. A name in `NO_PROXY` stands for its subdomains too. */
export function proxyFor(url: URL, settings: ProxySettings | undefined): string | undefined {
  const proxy = proxyForScheme(url, settings);
  const except = (settings?.except ?? []).map((entry) => entry.replace(/^\*?\./, ''));
  if (!proxy || except.some((entry) => matchesHost(entry, url) || matchesHost(`*.${entry}`, url))) return undefined;
  if (URL.canParse(proxy.address)) return proxy.address;
  throw fetchFailed(`${proxy.variable} is not a valid address`, { stalled: true });
}
