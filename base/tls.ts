import { X509Certificate } from 'node:crypto';
import { isIP } from 'node:net';
import { checkServerIdentity, createSecureContext, type PeerCertificate, type SecureContext } from 'node:tls';
import { withoutBrackets } from './address.ts';
import { codeOf, messageOf } from './errors.ts';

/** PEM text. */
export type TlsMaterial = {
  /** The only CAs to trust. */
  ca?: string;
  /** CAs to trust beside the public ones, when there is no `ca`. */
  extraCas?: readonly (string | undefined)[];
  cert?: string;
  key?: string;
};

/** Any certificate that is given as trusted may end a chain, as in Go. OpenSSL alone would insist on a self-signed root. */
export function secureContextFor({ ca, extraCas = [], cert, key }: TlsMaterial): SecureContext {
  const added = ca ? [] : extraCas.filter(Boolean);
  // With this option, Node 20 forgets NODE_EXTRA_CA_CERTS. So that file is passed in `extraCas` too.
  const allowPartialTrustChain = Boolean(ca) || added.length > 0;
  const secureContext = createSecureContext({ ca, cert, key, allowPartialTrustChain });
  // The `ca` option would replace the public CAs, and no list of them covers `--use-openssl-ca`.
  for (const pem of added) secureContext.context.addCACert(pem);
  return secureContext;
}

/** Node's own check, except that some releases, such as 22.23 and 24.17, match no IPv6 address. */
export function checkIdentity(host: string, certificate: PeerCertificate): Error | undefined {
  const name = withoutBrackets(host);
  if (isIP(name) === 6 && new X509Certificate(certificate.raw).checkIP(name)) return undefined;
  return checkServerIdentity(name, certificate);
}

export function isUntrustedCertificate(error: unknown): boolean {
  return /SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)/.test(codeOf(error));
}

/** Whether a TLS handshake was answered by a server that speaks plain HTTP. */
export function metPlainHttp(error: unknown): boolean {
  if (/^ERR_SSL_(WRONG_VERSION_NUMBER|PACKET_LENGTH_TOO_LONG)$/.test(codeOf(error))) return true;
  return error instanceof Error && metPlainHttp(error.cause);
}

/** Why a connection failed, with a failure of TLS in plain words. */
export function connectionProblem(error: unknown): string {
  const code = codeOf(error);
  if (metPlainHttp(error)) return 'the server does not speak TLS';
  // After a semicolon, newer releases of Node advise a flag of their own. Each caller words its own advice.
  if (isUntrustedCertificate(error)) return `its TLS certificate is not trusted (${messageOf(error).split(';')[0]})`;
  // OpenSSL's message holds a thread id, so the same failure would read differently at every attempt.
  if (code.startsWith('ERR_SSL_')) return `TLS failed: ${code.slice(8).toLowerCase().replaceAll('_', ' ')}`;
  return messageOf(error).trim();
}
