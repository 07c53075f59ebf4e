import { randomUUID } from 'node:crypto';

/** Creates a Secret in `default`, and gives the field with which a source refers to it. */
export async function secretWith(client, stringData) {
  const name = randomUUID();
  await client.create('/api/v1/namespaces/default/secrets', {
    apiVersion: 'v1',
    kind: 'Secret',
    metadata: { name },
    stringData,
  });
  return { secretRef: { name } };
}
