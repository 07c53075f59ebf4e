export type ProxySettings = { http?: string; https?: string; except: string[] };

export function proxySettings(environment: Record<string, string | undefined>): ProxySettings {
  const read = (name: string): string | undefined => environment[name] || environment[name.toLowerCase()] || undefined;
  return {
    http: read('HTTP_PROXY'),
    https: read('HTTPS_PROXY'),
    except: read('NO_PROXY')?.match(/[^\s,]+/g) ?? [],
  };
}

/** The proxy for the scheme of `url`, before any exception. Its address may not be valid. */
export function proxyForScheme(
  url: URL,
  settings: ProxySettings | undefined,
): { variable: string; address: string } | undefined {
  const [variable, given] =
    url.protocol === 'https:' ? ['HTTPS_PROXY', settings?.https] : ['HTTP_PROXY', settings?.http];
  return given ? { variable, address: given.includes('://') ? given : `http://${given}` } : undefined;
}
