import type { Dispatcher } from 'undici';
import { checkIdentity, secureContextFor } from '../../base/tls.ts';
import { SourceError } from '../errors.ts';
import { MAX_SILENCE_MS } from '../limits.ts';
import { checkHost, guardedLookup } from './host-policy.ts';
import { proxyFor } from './proxy.ts';
import type { Network } from './send.ts';
import { hostOf } from './urls.ts';

/** PEM text. */
export type Tls = { ca?: string; cert?: string; key?: string };

/** A way to reach the origin of `url`, if that is permitted. It is closed when `signal` aborts, and only then. */
export async function connectTo(url: URL, network: Network, tls: Tls, signal: AbortSignal): Promise<Dispatcher> {
  checkHost(url, network.allowedHosts);
  const proxy = proxyFor(url, network.proxy);
  if (proxy) await checkBehindProxy(url, signal);
  const { Agent, ProxyAgent } = await import('undici');
  signal.throwIfAborted();

  // A private CA adds to the public ones, since a private server may redirect to public storage.
  const extraCas = [network.extraCa, tls.ca];
  const socketTo = (peer: string, identity?: Tls) => ({
    secureContext: /^https:/i.test(peer)
      ? secureContextFor({ extraCas, cert: identity?.cert, key: identity?.key })
      : undefined,
    checkServerIdentity: checkIdentity,
    timeout: MAX_SILENCE_MS,
    signal,
  });
  const connect = socketTo(url.href, tls);
  const timeouts = { headersTimeout: MAX_SILENCE_MS, bodyTimeout: MAX_SILENCE_MS };
  const dispatcher = proxy
    ? new ProxyAgent({ ...timeouts, uri: proxy, proxyTunnel: false, proxyTls: socketTo(proxy), requestTls: connect })
    : new Agent({ ...timeouts, connect: { ...connect, lookup: guardedLookup(), autoSelectFamily: true } });
  signal.addEventListener('abort', () => void dispatcher.destroy(), { once: true });
  return dispatcher;
}

/** The proxy resolves the name itself, and may know names that we do not: only a forbidden answer stops the request. */
function checkBehindProxy(url: URL, signal: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal.addEventListener('abort', () => resolve(), { once: true });
    guardedLookup()(hostOf(url), { all: true }, (error) => (error instanceof SourceError ? reject(error) : resolve()));
  });
}
