import { afterAll, expect, test } from 'vitest';
import { generatedCrd } from '../bench/data/generated.ts';
import { metric } from '../bench/measure.ts';
import { startWebhook } from '../control-plane/product.ts';
import { installCrd, useCluster } from '../harness/cluster.ts';
import { startStuckConverter, tightened } from '../harness/stuck-conversion.ts';
import { tryApply, untilGuarded } from './installation.ts';

const { client, kubeconfig } = await useCluster();
const converter = await startStuckConverter();
afterAll(converter.stop);

test('a large update passes twenty whose conversion webhook hangs', async () => {
  const [harmless, ...stuck] = Array.from({ length: 21 }, (_, index) =>
    generatedCrd({ group: `g${index}.example.com`, components: 20 }),
  );
  for (const crd of stuck) await converter.install(client, crd);
  await installCrd(client, harmless);
  const webhook = await startWebhook({ kubeconfig, args: ['--shutdown-delay', '0'] });
  try {
    await untilGuarded(client);
    const inFlight = async () => metric(await webhook.metrics(), 'crd_guard_admission_reviews_in_flight');
    const waiting = Promise.all(stuck.map((crd) => tryApply(client, tightened(converter.converting(crd)))));
    await expect.poll(inFlight).toBe(stuck.length);
    expect((await tryApply(client, tightened(harmless))).error).toBeUndefined();
    expect(await inFlight()).toBe(stuck.length);
    converter.stop();
    for (const { error } of await waiting) expect(error).toContain('unchecked');
  } finally {
    await webhook.stop();
  }
});
