// Real flux, helm and cosign publish to a real registry, from which the controller and the command read.
import { afterAll, describe, expect, test } from 'vitest';
import { crdPath } from '../../../kube/paths.ts';
import { COLOR_DROPPED, WIDGETS, workspace } from '../../cli/workspace.ts';
import { crdGuard, startController } from '../../control-plane/product.ts';
import { useCluster } from '../../harness/cluster.ts';
import { chartFiles, crdYaml, failureOf } from '../../sources/stand-ins/content.ts';
import { hasHelm, LOGIN, useHelm } from '../../sources/stand-ins/programs.ts';
import { publishingPrograms, startPublisher } from '../../sources/stand-ins/publisher.ts';
import { serveFiles } from '../../sources/stand-ins/server.ts';
import { poller } from '../support/poller.ts';
import { conditionOf, scene } from '../support/scene.ts';
import { secretWith } from '../support/secrets.ts';

const programs = await publishingPrograms();
const plane = await useCluster();
const { client } = plane;
const helm = await useHelm();
const controller = await startController({ kubeconfig: plane.kubeconfig });
afterAll(() => controller.stop());
const login = await secretWith(client, LOGIN);

const trusting = (...keys) => secretWith(client, Object.fromEntries(keys.map(({ pem }, at) => [`${at}.pub`, pem])));
const setKeys = ({ secretRef }, stringData) =>
  client.patch(`/api/v1/namespaces/default/secrets/${secretRef.name}`, { stringData });

async function setUp(name) {
  const publisher = await startPublisher(programs);
  const push = (tag, ...fields) => publisher.push(tag, { 'crds/w.yaml': crdYaml(name, ...fields) });
  const it = scene(plane, name, { group: `${name}.test` });
  return { ...publisher, push, it, oci: { url: publisher.url, ...login } };
}

describe.skipIf(!programs)('with real flux and cosign', () => {
  test('an artifact is followed by range, by tag and by digest', async () => {
    const { it, push, oci } = await setUp('followed');
    await push('v1.0.0');
    await it.create({ source: { oci: { ...oci, path: 'crds' } }, version: { semver: '^1' } });
    await it.ready('v1.0.0');
    await push('v1.1.0', 'a');
    const second = await push('v2.0.0', 'a', 'b');
    await it.reconcile();
    await it.ready('v1.1.0');

    await it.edit({ version: { digest: second } });
    expect(conditionOf(await it.ready(second)).message).toBe(`Applied revision ${second.slice(0, 19)}: 1 CRD`);

    const latest = await push('my_latest', 'a', 'b', 'c');
    await it.edit({ source: { oci: { url: `${oci.url}:my_latest` } }, version: null });
    await it.ready(`my_latest@${latest}`);
    await push('my_latest', 'a', 'b', 'c', 'd');
    await it.reconcile();
    expect((await it.fields()).sort()).toEqual(['a', 'b', 'c', 'd', 'size']);
  });

  test.each([2, 3])('cosign %i: signed is applied; a moved tag and a wrong key are refused', async (major) => {
    const { it, push, sign, key, oci } = await setUp(`signed${major}`);
    const [ours, theirs, spare] = [await key(), await key(), await key()];
    await sign(major, ours, await push('1.0.0'));
    await it.create({ source: { oci: { ...oci, verify: { provider: 'cosign', ...(await trusting(spare, ours)) } } } });
    expect(conditionOf(await it.ready('1.0.0')).message).toContain('Its signature was verified');
    const before = await it.live();

    const moved = await push('1.0.0', 'color');
    await it.reconcile();
    const unsigned = await it.failed('SignatureMissing');
    expect(unsigned).toMatchObject({ stalled: false, message: expect.stringContaining(`(${moved}) is not signed`) });

    await sign(major, theirs, moved);
    const wrong = await it.failed('SignatureInvalid');
    expect(wrong).toMatchObject({
      stalled: true,
      message: expect.stringContaining('none by a key of Secret default/'),
    });
    expect(await it.live()).toEqual(before);

    // Nobody asks for this pass, and the Bootstrap has no interval.
    await sign(major, ours, moved);
    await it.ready('1.0.0');
    expect(await it.fields()).toContain('color');
  });

  test.each([
    ['ed25519', undefined],
    ['rsa', { modulusLength: 2048 }],
    ['ec', { namedCurve: 'P-384' }],
  ])('a key of type %s is verified in both forms, and another of that type is not', async (type, options) => {
    const { push, sign, key, oci } = await setUp('types');
    const [ours, theirs] = [await key(type, options), await key(type, options)];
    for (const major of [2, 3]) {
      const digest = await push(`${major}.0.0`, `field${major}`);
      await sign(major, ours, digest);
      const resolve = async (trusted) =>
        poller({ oci: { ...oci, verify: await trusting(trusted) } }, {}, { client }).resolve();
      expect(await resolve(ours)).toMatchObject({ checksum: digest, signer: expect.stringMatching(/^sha256:/) });
      expect(await failureOf(resolve(theirs))).toMatchObject({ reason: 'SignatureInvalid' });
    }
  });

  test('an attestation by the trusted key is no signature', async () => {
    const { push, attest, key, oci } = await setUp('attested');
    const ours = await key();
    await attest(ours, await push('1.0.0'));
    const source = poller({ oci: { ...oci, verify: await trusting(ours) } }, {}, { client });
    expect(await failureOf(source.resolve())).toMatchObject({ reason: 'SignatureMissing' });
  });

  test('drift is repaired only from a copy whose key is still trusted', async () => {
    const { it, push, sign, key, oci } = await setUp('drift');
    const [ours, next] = [await key(), await key()];
    const [digest, verify] = [await push('1.0.0'), await trusting(ours)];
    const refusedRepair = async (cause) => {
      await client.delete(crdPath(it.crdName));
      await it.until('refusing the repair', (each) => conditionOf(each).message.includes(cause));
      expect(await it.live()).toBeUndefined();
    };
    await it.create({ source: { oci } });
    await it.ready('1.0.0');

    await it.edit({ source: { oci: { verify } } });
    await it.failed('SignatureMissing');
    await refusedRepair('its signature was never verified');
    await sign(3, ours, digest);
    await it.reconcile();
    await it.ready('1.0.0');

    await push('1.1.0', 'color');
    await it.reconcile();
    await it.failed('SignatureMissing');
    await client.delete(crdPath(it.crdName));
    await it.event('DriftRepaired');
    expect(await it.fields()).toEqual(['size']);

    const rollback = (number) =>
      crdGuard(['rollback', 'default/drift', number, '--kubeconfig', plane.kubeconfig, '--dry-run']);
    expect(await rollback('1')).toMatchObject({ code: 2, stderr: expect.stringContaining('never verified') });
    expect((await rollback('2')).code).toBe(0);

    await setKeys(verify, { '0.pub': next.pem });
    await refusedRepair('the key that signed it is no longer in Secret');
  });

  test('a revision that waits in the cache is not applied once its key is withdrawn', async () => {
    const { it, push, sign, key, oci } = await setUp('cached');
    const ours = await key();
    const verify = await trusting(ours);
    await sign(2, ours, await push('1.0.0', 'color'));
    await it.create({ source: { oci: { ...oci, verify } } });
    await it.ready('1.0.0');
    await sign(2, ours, await push('1.1.0'));
    await it.reconcile();
    const { pendingFingerprint } = await it.failed('BreakingChangeDetected');

    await setKeys(verify, { '0.pub': (await key()).pem });
    await it.annotate({ 'crd-guard.dev/approve': pendingFingerprint });
    await it.failed('SignatureInvalid');
    expect(await it.fields()).toContain('color');
  });

  test.skipIf(!hasHelm())('a chart is verified too, and its tag is watched', async () => {
    const { it, registry, sign, key } = await setUp('chart');
    const publish = (...fields) =>
      helm.push(chartFiles('widgets', {}, { 'crds/w.yaml': crdYaml('chart', ...fields) }), registry);
    const ours = await key();
    await publish();
    await sign(3, ours, 'charts/widgets:1.0.0');
    const chart = { chartReference: `oci://${registry.host}/charts`, chartName: 'widgets', ...login };
    await it.create({ source: { helm: { ...chart, verify: await trusting(ours) } } });
    await it.ready('1.0.0');

    await publish('color');
    await it.reconcile();
    await it.failed('SignatureMissing');
    expect(await it.fields()).toEqual(['size']);
    const asArtifact = poller({ oci: { url: `${chart.chartReference}/widgets`, ...login } }, {}, { client });
    await expect(asArtifact.fetch()).rejects.toThrow('is a Helm chart: use spec.source.helm');
  });

  test('the command reads artifacts, and verifies each with --verify-key', async () => {
    const { url, registry, push, sign, key } = await startPublisher(programs);
    const [ours, theirs] = [await key(), await key()];
    const first = await push('1.0.0', { 'crds/w.yaml': WIDGETS.old, 'other/w.yaml': WIDGETS.tight });
    const second = await push('2.0.0', { 'crds/w.yaml': WIDGETS.dropped });
    await sign(2, ours, first);
    const files = workspace({ 'config.json': JSON.stringify({ auths: { [registry.host]: LOGIN } }) });
    const options = { env: { DOCKER_CONFIG: files.path() } };
    const keys = (...pairs) => pairs.flatMap(({ publicFile }) => ['--verify-key', publicFile]);
    const both = [`${url}@${first}`, url, '--version', '^2', '--path', 'crds'];
    const refusal = async (...pairs) => files.run(['check', ...both, ...keys(...pairs)], options);

    expect(await files.check(both, options)).toMatchObject(COLOR_DROPPED);
    expect(await refusal(ours)).toMatchObject({ code: 2, stderr: expect.stringMatching(/:2\.0\.0 .* is not signed/) });
    expect(await refusal(theirs)).toMatchObject({ code: 2, stderr: expect.stringContaining('is wrongly signed') });
    await sign(3, theirs, second);
    expect(await files.check([...both, ...keys(ours, theirs)], options)).toMatchObject({
      ...COLOR_DROPPED,
      stderr: '',
    });
    expect(await files.check(['old.yaml', `${url}:2.0.0`, ...keys(theirs)], options)).toMatchObject({
      ...COLOR_DROPPED,
      stderr: expect.stringContaining('old.yaml is not verified'),
    });
  });
});

test.each([
  [undefined, 'Secret default/absent not found: create it, or correct spec.source.oci.verify'],
  [{ 'cosign.key': 'a' }, 'has no key that ends in .pub, such as cosign.pub; it has cosign.key'],
  [{ 'cosign.pub': 'a' }, /"cosign\.pub" of Secret default\/\S+ holds no public key/],
])('the keys %j are refused', async (data, cause) => {
  const verify = data ? await secretWith(client, data) : { secretRef: { name: 'absent' } };
  const { host } = await serveFiles({});
  await expect(poller({ oci: { url: `oci://${host}/a`, verify } }, {}, { client }).resolve()).rejects.toThrow(cause);
});
