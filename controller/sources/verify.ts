import { capped, named } from '../../base/text.ts';
import { fetchFailed, invalidSpec } from '../../sources/errors.ts';
import { parsePublicKeys, type TrustedKeys } from '../../sources/signatures/keys.ts';
import { readSecret } from './secret-ref.ts';
import type { SecretRef, SourceContext } from './source.ts';

export type VerifyField = { verify?: SecretRef & { provider?: string } };

type KeysReader = (context: SourceContext) => Promise<TrustedKeys>;

/** Checks `verify` of the source `kind`, and gives the way to read its keys afresh. Nothing if there is no `verify`. */
export function keysReader(kind: string, { verify }: VerifyField, namespace: string): KeysReader | undefined {
  if (!verify) return undefined;
  const field = `spec.source.${kind}.verify`;
  const { provider, secretRef: { name } = {} } = verify;
  if (provider && provider !== 'cosign') {
    throw invalidSpec(`${field}.provider must be cosign, not ${JSON.stringify(capped(provider, 80))}`);
  }
  if (!name) throw invalidSpec(`${field}.secretRef.name is required: keyless signatures are not supported`);

  return async (context) => {
    const { label, data } = await readSecret({ namespace, name }, `create it, or correct ${field}`, context);
    const names = Object.keys(data).sort();
    const keys = names
      .filter((key) => key.endsWith('.pub'))
      .flatMap((key) => parsePublicKeys(Buffer.from(data[key] ?? '', 'base64'), `"${key}" of ${label}`));
    if (keys.length > 0) return { label, keys };
    const found = names.length > 0 ? named(names, 5) : 'none';
    throw fetchFailed(`${label} has no key that ends in .pub, such as cosign.pub; it has ${found}`);
  };
}
