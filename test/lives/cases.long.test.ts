// The labelled lives, each played up to its change. That is then sent through the real webhook as a dry run.
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { mapConcurrently } from '../../base/concurrently.ts';
import { GUARD_NAMESPACE, startWebhook } from '../control-plane/product.ts';
import { waitFor } from '../control-plane/wait.ts';
import { createNamespace } from '../harness/cluster.ts';
import { installWidgets, tryApply } from '../webhook/installation.ts';
import { LIVES_AT_ONCE, liveUntilChange, readLives, startPlaneForLives } from './life.ts';

const LEAST_ALLOWED = 0.97;
const REVIEWS_AT_ONCE = 4;
const DENIAL = /admission webhook "[^"]+" denied the request/;

const plane = await startPlaneForLives();
afterAll(plane.stop);
const { client } = plane;
const lives = readLives(process.env.CRD_GUARD_LIVES);

await createNamespace(client, GUARD_NAMESPACE);
const widgets = await installWidgets(client, 'widgets.example.com', { 'default/red': { color: 'red' } });
const played = await mapConcurrently(lives, LIVES_AT_ONCE, (life) => liveUntilChange(client, life));

/** The webhook's answer to each life's change. */
async function answersIn(mode: string) {
  const webhook = await startWebhook({ kubeconfig: plane.kubeconfig, args: ['--mode', mode] });
  onTestFinished(() => webhook.stop());
  await waitFor('the webhook to guard CRDs', async () => {
    const { error = '' } = await tryApply(client, widgets.withoutColor, { dryRun: true });
    return DENIAL.test(error) && error.includes('default/red');
  });
  const answers = await mapConcurrently(lives, REVIEWS_AT_ONCE, async ({ name, about, crds, hurt }) => {
    const { error, warnings } = await tryApply(client, crds.at(-1), { dryRun: true });
    if (error && !DENIAL.test(error)) throw new Error(`${name} got no verdict: ${error}`);
    const [broken] = Object.keys(hurt);
    const report = `${name} (${about}) ${broken ? `breaks ${broken}` : 'is harmless'}: ${error ?? `allowed ${warnings}`}`;
    return { isHarmful: broken !== undefined, denied: error !== undefined, report: report.replaceAll('\n', ' ') };
  });
  const [harmful, harmless] = [true, false].map((wanted) => answers.filter(({ isHarmful }) => isHarmful === wanted));
  const missed = harmful.filter(({ denied }) => !denied).map(({ report }) => report);
  const needless = harmless.filter(({ denied }) => denied).map(({ report }) => report);
  const allowed = harmless.length - needless.length;
  process.stdout.write(
    `Lives in ${mode} mode: denied ${harmful.length - missed.length} of ${harmful.length} harmful, ` +
      `allowed ${allowed} of ${harmless.length} others\n`,
  );
  return { missed, needless, allowed, harmless: harmless.length };
}

test('the server takes every write of every life', () => {
  expect(played.map(({ writes }) => writes.length)).toEqual(lives.map(({ writes }) => writes.length));
});

test('evidence mode denies every harmful change, and allows nearly all others', async () => {
  const { missed, needless, allowed, harmless } = await answersIn('evidence');
  expect.soft(missed).toEqual([]);
  expect.soft(allowed, `${needless.join('\n')}\n`).toBeGreaterThanOrEqual(harmless * LEAST_ALLOWED);
});

test('enforce mode denies every harmful change', async () => {
  expect((await answersIn('enforce')).missed).toEqual([]);
});
