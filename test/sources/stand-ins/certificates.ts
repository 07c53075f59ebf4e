import { generateKeyPairSync } from 'node:crypto';
import { isIP } from 'node:net';
import forge from 'node-forge';

/** A certificate for 127.0.0.1 that is its own CA, and serves a server, a client or a token signer alike. */
export const selfSigned = (commonName) => issue(commonName, ['127.0.0.1']);

/** A company's CAs, and what a server of these `hosts` presents: its own certificate, and then the intermediate CA's. */
export function companyChain(hosts) {
  const root = issue('root', []);
  const intermediate = issue('intermediate', [], root);
  const leaf = issue('server', hosts, intermediate);
  return {
    root: root.cert,
    intermediate: intermediate.cert,
    leaf: leaf.cert,
    server: { cert: leaf.cert + intermediate.cert, key: leaf.key },
  };
}

function issue(commonName, hosts, issuer?) {
  const encoding = { type: 'pkcs1', format: 'pem' };
  const pair = generateKeyPairSync('rsa', {
    modulusLength: 2048,
    publicKeyEncoding: encoding,
    privateKeyEncoding: encoding,
  });
  const certificate = forge.pki.createCertificate();
  const name = [{ name: 'commonName', value: commonName }];
  certificate.publicKey = forge.pki.publicKeyFromPem(pair.publicKey);
  certificate.serialNumber = '01';
  certificate.validity = { notBefore: new Date(Date.now() - 60_000), notAfter: new Date(Date.now() + 86_400_000) };
  certificate.setSubject(name);
  certificate.setIssuer(issuer ? forge.pki.certificateFromPem(issuer.cert).subject.attributes : name);
  const altNames = hosts.map((host) => (isIP(host) ? { type: 7, ip: host } : { type: 2, value: host }));
  certificate.setExtensions([
    { name: 'basicConstraints', cA: !issuer || hosts.length === 0 },
    ...(hosts.length > 0 ? [{ name: 'subjectAltName', altNames }] : []),
  ]);
  certificate.sign(forge.pki.privateKeyFromPem(issuer?.key ?? pair.privateKey), forge.md.sha256.create());
  return { cert: forge.pki.certificateToPem(certificate), key: pair.privateKey };
}
