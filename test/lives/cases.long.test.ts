// The labelled lives, each played up to its change. That is then sent through the real webhook as a dry run.
// Last it is made for real, with no guard, and the cluster is audited.
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { mapConcurrently } from '../../base/concurrently.ts';
import { isConfirmed, runAudit } from '../audit/support.ts';
import { GUARD_NAMESPACE, startWebhook } from '../control-plane/product.ts';
import { waitFor } from '../control-plane/wait.ts';
import { createNamespace } from '../harness/cluster.ts';
import { CONFIGURATION_PATH, installWidgets, tryApply } from '../webhook/installation.ts';
import { LIVES_AT_ONCE, liveUntilChange, makeChange, readLives, servedIn, startPlaneForLives } from './life.ts';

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

describe('once the changes are made with no guard, an audit', () => {
  let report;
  const findingsOn = ({ crds }) => report.findings.filter(({ crd }) => crd === crds[0].metadata.name);
  const isHarmful = ({ hurt }) => Object.keys(hurt).length > 0;
  // Many lives had an old stored version before their change, so that is no trace of it.
  const tracesOf = (life) => findingsOn(life).filter(({ rule }) => rule !== 'stale-stored-version');
  const named = ({ name, about }) => `${name} (${about})`;

  beforeAll(async () => {
    await client.delete(CONFIGURATION_PATH);
    await waitFor(
      'the guard to be gone',
      async () => !(await tryApply(client, widgets.withoutColor, { dryRun: true })).error,
    );
    await mapConcurrently(lives, LIVES_AT_ONCE, (life) => makeChange(client, life));
    report = await runAudit(plane, 1, '*.life*');
  });

  test('checks every life', () => {
    expect(report).toMatchObject({ unchecked: [], audited: { crds: lives.length } });
  });

  test('finds every harmful one', () => {
    const harmful = lives.filter(isHarmful);
    const dangerous = harmful.filter((life) => tracesOf(life).some(({ severity }) => severity === 'dangerous'));
    const missed = harmful.filter((life) => tracesOf(life).length === 0);
    const flagged = lives.filter((life) => !isHarmful(life) && tracesOf(life).length > 0);
    process.stdout.write(
      `Lives in an audit: found ${harmful.length - missed.length} of ${harmful.length} harmful, ${dangerous.length} ` +
        `as dangerous; ${flagged.length} of the others have a finding too\n`,
    );
    expect(missed.map(named)).toEqual([]);
  });

  test('finds nothing that the server does not confirm', async () => {
    const unconfirmed = await mapConcurrently(lives, LIVES_AT_ONCE, async (life) => {
      const answers = await Promise.all(findingsOn(life).map((finding) => isConfirmed(client, finding, life.writes)));
      return findingsOn(life).flatMap(({ version, message }, at) =>
        answers[at] ? [] : `${named(life)} ${version}: ${message}`,
      );
    });
    expect(unconfirmed.flat()).toEqual([]);
    // The same questions about a sound object must get another answer.
    const sound = lives.find((life) => findingsOn(life).length === 0 && servedIn(life.crds.at(-1)).length === 2);
    const kinds = new Map(report.findings.map((finding) => [`${finding.rule} ${finding.fix.slice(0, 5)}`, finding]));
    for (const finding of kinds.values()) {
      const misplaced = {
        ...finding,
        crd: sound.crds[0].metadata.name,
        version: 'v2',
        managers: finding.managers && ['team'],
      };
      expect(await isConfirmed(client, misplaced, sound.writes), finding.message).toBe(false);
    }
  });
});
