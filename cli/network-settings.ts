import { readFileSync } from 'node:fs';
import { proxySettings, type ProxySettings } from '../base/proxy-settings.ts';

/** The proxies and the private CAs that the environment names. */
export function networkSettings(): { proxy: ProxySettings; extraCa: string | undefined } {
  return { proxy: proxySettings(process.env), extraCa: readExtraCa() };
}

function readExtraCa(): string | undefined {
  const file = process.env.NODE_EXTRA_CA_CERTS;
  try {
    return file ? readFileSync(file, 'utf8') : undefined;
  } catch {
    // Node has already warned of it, as it started.
    return undefined;
  }
}
