// What `check` predicts of a chart's upgrade, and what the real helm then does.
import { dump } from 'js-yaml';
import { describe, expect, test } from 'vitest';
import { crdPath } from '../../../kube/paths.ts';
import { storeObject, untilFinalized, useCluster } from '../../harness/cluster.ts';
import { crdsOfGroup, widget } from '../../harness/widgets.ts';
import { chartFiles, under } from '../../sources/stand-ins/content.ts';
import { hasHelm, useHelm } from '../../sources/stand-ins/programs.ts';
import { workspace } from '../workspace.ts';

const { client, kubeconfig } = await useCluster();
const helm = await useHelm();
const LIVE = { env: { KUBECONFIG: kubeconfig } };

const ANNOTATIONS = { kept: { 'helm.sh/resource-policy': 'keep' }, hook: { 'helm.sh/hook': 'post-install' } };

/** A chart with its CRD in this place. */
function chartWith(name, place) {
  const crd = dump(crdsOfGroup(`${name}.test`).crd(undefined, { metadata: { annotations: ANNOTATIONS[place] ?? {} } }));
  const map = dump({ apiVersion: 'v1', kind: 'ConfigMap', metadata: { name } });
  const file = place === 'crds' ? 'crds/a.yaml' : 'templates/a.yaml';
  return chartFiles(name, {}, { 'templates/map.yaml': map, ...(place !== 'nowhere' && { [file]: crd }) });
}

const releases = (name, from, to) =>
  workspace({ ...under('a', chartWith(name, from)), ...under('b', chartWith(name, to)) });
const run = (...args) => helm.run(...args, '--kubeconfig', kubeconfig);
const aboutHelm = ({ findings }) => findings.map(({ rule }) => rule).filter((rule) => rule.startsWith('helm-'));

describe.skipIf(!hasHelm())('a CRD that moves', () => {
  test.each([
    ['templates', 'crds', 'deleted'],
    ['templates', 'hook', 'deleted'],
    ['templates', 'nowhere', 'deleted'],
    ['templates', 'kept', 'fine'],
    ['kept', 'crds', 'fine'],
    ['kept', 'nowhere', 'fine'],
    ['crds', 'hook', 'fine'],
    ['crds', 'templates', 'refused'],
    ['hook', 'templates', 'refused'],
  ])('from %s to %s is %s, by both charts and by the cluster', async (from, to, outcome) => {
    const name = `${from}-${to}`;
    const here = releases(name, from, to);
    await run('install', name, here.path('a'));
    const predicted = { deleted: ['helm-deletes-crd'], refused: ['helm-cannot-adopt'], fine: [] }[outcome];
    for (const old of ['a', 'cluster']) {
      const report = await here.check([old, 'b'], LIVE);
      expect([aboutHelm(report), report.allowed]).toEqual([predicted, outcome !== 'deleted']);
    }
    const refused = await run('upgrade', name, here.path('b')).then(
      () => false,
      (error) => /cannot be imported/.test(error.message) || Promise.reject(error),
    );
    await untilFinalized(client, [`widgets.${name}.test`]);
    const left = await client.find(crdPath(`widgets.${name}.test`));
    expect(refused ? 'refused' : left ? 'fine' : 'deleted').toBe(outcome);
    if (refused) await run('upgrade', name, here.path('b'), '--take-ownership');
  });

  test('out of crds/, which leaves the chart with none, is an input error', async () => {
    expect(await releases('empty', 'crds', 'nowhere').run(['check', 'a', 'b'])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('no CRD'),
    });
  });

  test('under another release name is a note until that name is given, and the advice then clears it', async () => {
    const here = releases('named', 'templates', 'crds');
    await run('install', 'mine', here.path('a'));
    await storeObject(client, crdsOfGroup('named.test').crd(), widget('one', {}, { group: 'named.test' }));
    expect(await here.check(['cluster', 'b'], LIVE)).toMatchObject({
      code: 0,
      notes: [{ message: expect.stringContaining('--release-name mine') }],
    });
    const check = () => here.check(['cluster', 'b', '--release-name', 'mine'], LIVE);
    const { findings, verdicts } = await check();
    expect(findings).toMatchObject([
      {
        affected: { count: 1, names: ['default/one'] },
        message: expect.stringContaining('helm.sh/resource-policy=keep'),
      },
    ]);
    expect(verdicts[0].override).toBeUndefined();
    await client.patch(crdPath('widgets.named.test'), { metadata: { annotations: ANNOTATIONS.kept } });
    expect(await check()).toMatchObject({ code: 0, findings: [] });
  });

  test('to another chart of the folder is deleted by one and not owned by the other', async () => {
    const crd = chartWith('shop', 'templates');
    const here = workspace({
      ...under('a/shop', crd),
      ...under('b/shop', chartWith('shop', 'nowhere')),
      ...under('b/crds', { ...crd, ...chartFiles('shop-crds') }),
      ...under('renamed', { ...crd, ...chartFiles('store') }),
    });
    expect(aboutHelm(await here.check(['a', 'b']))).toEqual(['helm-deletes-crd', 'helm-cannot-adopt']);
    expect(await here.check(['a/shop', 'renamed'])).toMatchObject({ code: 0, findings: [] });
  });

  test('is not covered by an approval of its spec, but by an accept entry', async () => {
    const here = releases('approved', 'templates', 'crds');
    const dropped = (annotations) => dump(crdsOfGroup('approved.test').crd({}, { metadata: { annotations } }));
    here.write({ 'b/crds/a.yaml': dropped({}) });
    const [{ fingerprint }] = (await here.check(['a', 'b'])).verdicts;
    here.write({
      'b/crds/a.yaml': dropped({ 'crd-guard.dev/approve': fingerprint }),
      'guard.yaml': dump({ accept: [{ crd: '*', rule: 'helm-deletes-crd', reason: 'never installed' }] }),
    });
    expect(await here.check(['a', 'b'])).toMatchObject({ code: 1, verdicts: [{ approved: false }] });
    expect(await here.check(['a', 'b', '--config', 'guard.yaml'])).toMatchObject({ code: 0 });
  });

  test("a chart's templates see the cluster's version and kinds", async () => {
    const { gitVersion } = await client.get<{ gitVersion: string }>('/version');
    const seen =
      '{{ .Capabilities.KubeVersion.Version }} {{ .Capabilities.APIVersions.Has "apps/v1/Deployment" }} {{ .Capabilities.APIVersions.Has "v1/Pod" }}';
    const crd = crdsOfGroup('seeing.test').crd({ size: { type: 'string', default: 'SEEN' } });
    const here = workspace({
      'a.yaml': dump(crd),
      ...under('b', chartFiles('b', {}, { 'templates/a.yaml': dump(crd).replace('SEEN', `'${seen}'`) })),
    });
    const defaultIn = async (...flags) => (await here.check(['a.yaml', 'b', ...flags], LIVE)).findings[0].after;
    expect(await defaultIn()).toMatch(/ false false$/);
    expect(await defaultIn('--objects', 'cluster')).toBe(`${gitVersion} true true`);
    expect(await defaultIn('--objects', 'cluster', '--kube-version', 'v1.30.1')).toBe('v1.30.1 true true');
  });
});
