import { readFile } from 'node:fs/promises';
import { InputError } from '../analyzer/api/errors.ts';
import { messageOf } from '../base/errors.ts';
import { certificatesIn, checkKeyPair, type KeyPair } from './x509.ts';

export type CertificateFiles = {
  /** The user's own certificate. `ca` is what the API server must trust, if we are to tell it. */
  serving?: { cert: string; key: string; ca?: string };
  clientCa?: string;
};

export type SuppliedCertificates = { serving?: KeyPair; authorities: string[]; clientAuthorities: string[] };

/** Throws an `InputError` that names the file at fault. */
export async function readSupplied({ serving, clientCa }: CertificateFiles): Promise<SuppliedCertificates> {
  return {
    serving: serving && (await readKeyPair(serving)),
    authorities: serving?.ca === undefined ? [] : await readCertificates(serving.ca),
    clientAuthorities: clientCa === undefined ? [] : await readCertificates(clientCa),
  };
}

async function readKeyPair(files: { cert: string; key: string }): Promise<KeyPair> {
  const pair = { cert: (await readCertificates(files.cert)).join(''), key: await readText(files.key) };
  try {
    checkKeyPair(pair);
  } catch {
    throw new InputError(`not the private key of ${files.cert}, as unencrypted PEM`, { file: files.key });
  }
  return pair;
}

async function readCertificates(file: string): Promise<string[]> {
  const certificates = certificatesIn(await readText(file));
  if (certificates.length === 0) throw new InputError('holds no PEM certificate', { file });
  return certificates;
}

async function readText(file: string): Promise<string> {
  try {
    // The decoder drops a byte-order mark.
    return new TextDecoder().decode(await readFile(file));
  } catch (error) {
    throw new InputError(`cannot be read: ${messageOf(error)}`, { file });
  }
}
