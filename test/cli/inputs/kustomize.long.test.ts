import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { dump, load } from 'js-yaml';
import { describe, expect, test } from 'vitest';
import { controlPlaneBinaries, findOnPath } from '../../control-plane/binaries.ts';
import { available } from '../../harness/available.ts';
import { under } from '../../sources/stand-ins/content.ts';
import { serveFiles } from '../../sources/stand-ins/server.ts';
import { COLOR_DROPPED, COMMAND_LINE, documents, widgetReleases, WIDGETS, workspace } from '../workspace.ts';

const PROGRAMS = { kustomize: findOnPath('kustomize'), kubectl: join(await controlPlaneBinaries(), 'kubectl') };

const patch = (spec) => dump({ ...load(WIDGETS.old), spec });
const CONVERSION = patch({
  conversion: {
    strategy: 'Webhook',
    webhook: { conversionReviewVersions: ['v1'], clientConfig: { url: 'https://convert.test' } },
  },
});
const SERVICE = documents({ apiVersion: 'v1', kind: 'Service', metadata: { name: 'web' } });
const gadgets = WIDGETS.old.replaceAll('widgets', 'gadgets').replace('Widget', 'Gadget');

/** A folder as kubebuilder lays it out. */
const project = (kustomization = {}, crd = WIDGETS.old) => ({
  'crd/kustomization.yaml': dump({ resources: ['bases/widgets.yaml'], ...kustomization }),
  'crd/bases/widgets.yaml': crd,
  'crd/patches/webhook.yaml': CONVERSION,
  'default/kustomization.yaml': dump({ resources: ['../crd', 'service.yaml'], namespace: 'shop' }),
  'default/service.yaml': SERVICE,
});
const PATCHED = { patches: [{ path: 'patches/webhook.yaml' }] };

/** A workspace, and the options of a command that finds only git, node and these programs. */
function withPrograms(names, files) {
  const here = workspace(files);
  mkdirSync(here.path('.bin'));
  const programs = { git: findOnPath('git'), ...Object.fromEntries(names.map((name) => [name, PROGRAMS[name]])) };
  for (const [name, file] of Object.entries(programs)) symlinkSync(file, here.path(`.bin/${name}`));
  return [here, { env: { PATH: here.path('.bin') } }];
}

describe.each(['kustomize', 'kubectl'])('with %s', (program) => {
  const skip = !available(PROGRAMS[program], program);

  test.skipIf(skip).each(['config/crd', 'config/default'])(
    '%s is built, from git too, and shows a patch that goes',
    async (folder) => {
      const [here, only] = withPrograms([program], under('config', project(PATCHED)));
      await here.commit();
      expect(await here.check([`git:HEAD:${folder}`, folder], only)).toMatchObject({ code: 0, found: [], stderr: '' });
      here.write(under('config', project()));
      const { findings } = await here.check([`git:HEAD:${folder}`, folder], only);
      expect(findings).toMatchObject([{ rule: 'conversion-changed' }]);
    },
  );

  test.skipIf(skip)('the fingerprint is that of the built CRDs, and SARIF points into the base', async () => {
    const [here, only] = withPrograms([program], {
      ...under('a', project(PATCHED)),
      ...under('b', project(PATCHED, WIDGETS.tight)),
    });
    const build = (folder) => `<(${PROGRAMS.kubectl} kustomize ${folder})`;
    const piped = await here.shell(`${COMMAND_LINE} check ${build('a/crd')} ${build('b/crd')} -o json`);
    const fingerprintOf = async (...inputs) => (await here.check(inputs, only)).verdicts[0].fingerprint;
    expect(await fingerprintOf('a/crd', 'b/crd')).toBe(JSON.parse(piped.stdout).verdicts[0].fingerprint);
    expect(await fingerprintOf('a/crd/bases', 'b/crd/bases')).not.toBe(await fingerprintOf('a/crd', 'b/crd'));
    const sarif = JSON.parse((await here.run(['check', 'a/crd', 'b/crd', '-o', 'sarif'], only)).stdout);
    expect(sarif.runs[0].results[0].locations[0].physicalLocation.artifactLocation.uri).toBe(
      'b/crd/bases/widgets.yaml',
    );
  });

  test.skipIf(skip)("a build that fails is an error with kustomize's reason", async () => {
    const [here, only] = withPrograms([program], project({ patches: [...PATCHED.patches, { path: 'absent.yaml' }] }));
    await here.commit();
    const { code, stderr } = await here.run(['check', 'git:HEAD:crd', 'old.yaml'], only);
    expect({ code, stderr }).toEqual({
      code: 2,
      stderr: expect.stringMatching(/git:HEAD:crd: .* failed: .* crd\/absent.yaml/),
    });
  });

  test.skipIf(skip).each([
    ['a resource', (url) => ({ ...PATCHED, resources: ['bases/widgets.yaml', `${url}/gadgets.yaml`] })],
    ['a patch', (url) => ({ patches: [...PATCHED.patches, { path: `${url}/patch.yaml` }] })],
    ["a transformer's patch", () => ({ ...PATCHED, transformers: ['transformer.yaml'] })],
  ])('%s that is remote is fetched only when asked', async (_what, kustomization) => {
    const server = await serveFiles({ '/gadgets.yaml': gadgets, '/patch.yaml': CONVERSION });
    const transformer = {
      apiVersion: 'builtin',
      kind: 'PatchTransformer',
      metadata: { name: 'a' },
      path: `${server.url}/patch.yaml`,
    };
    const [here, only] = withPrograms([program], {
      ...project(kustomization(server.url)),
      'crd/transformer.yaml': dump(transformer),
    });
    const refused = await here.run(['lint', 'default'], only);
    expect(refused).toMatchObject({ code: 2, stderr: expect.stringContaining('add --dependency-update') });
    expect(server.requests).toEqual([]);
    expect(await here.run(['lint', 'default', '--dependency-update'], only)).toMatchObject({ code: 0, stderr: '' });
    expect(server.requests).not.toEqual([]);
  });
});

describe('without either', () => {
  test('a kustomization that only lists files reads as they do, less the patches that it does not use', async () => {
    const [here, none] = withPrograms([], project({ patches: null }, WIDGETS.dropped));
    expect(await here.check(['old.yaml', 'crd'], none)).toMatchObject({ ...COLOR_DROPPED, stderr: '' });
  });

  test('one that changes no CRD keeps its verdict, with a note', async () => {
    const [here, none] = withPrograms([], project({}, WIDGETS.dropped));
    expect(await here.check(['old.yaml', 'default'], none)).toMatchObject({
      ...COLOR_DROPPED,
      stderr: expect.stringContaining('it changes no CRD'),
    });
  });

  test('apply takes no resource from one that was not built', async () => {
    const [here, none] = withPrograms([], project());
    expect(await here.run(['apply', 'default', '--kubeconfig', 'absent'], none)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('neither kustomize nor kubectl'),
    });
  });

  test('a CRD that is named under crds is read', async () => {
    const [here, none] = withPrograms([], project({ resources: [], crds: ['bases/widgets.yaml'] }, WIDGETS.dropped));
    expect(await here.check(['old.yaml', 'crd'], none)).toMatchObject(COLOR_DROPPED);
  });

  test('one that patches a CRD is an error', async () => {
    const [here, none] = withPrograms([], project(PATCHED));
    expect(await here.run(['check', 'old.yaml', 'crd'], none)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('neither kustomize nor kubectl'),
    });
  });

  test('a CRD that is not listed is still reviewed, and one that stops being listed is a warning', async () => {
    const other = widgetReleases({ group: 'other.test' });
    const [here, none] = withPrograms([], {
      ...under('a', {
        ...project({ resources: ['bases/widgets.yaml', 'bases/other.yaml'] }),
        'crd/bases/other.yaml': other.old,
      }),
      ...under('b', { ...project(), 'crd/bases/other.yaml': other.old }),
      ...under('c', { ...project(), 'crd/bases/other.yaml': other.dropped }),
    });
    expect(await here.check(['a/crd', 'b/crd'], none)).toMatchObject({
      code: 0,
      found: ['crd-removed widgets.other.test'],
    });
    expect(await here.check(['b/crd', 'c/crd'], none)).toMatchObject(COLOR_DROPPED);
  });

  test('a kustomization further down is named, and --no-render reads plain files', async () => {
    const [here, none] = withPrograms([], {
      'top/crd/kustomization.yaml': dump({
        resources: ['a.yaml'],
        commonAnnotations: { a: 'CustomResourceDefinition' },
      }),
      'top/crd/a.yaml': WIDGETS.dropped,
    });
    expect(await here.check(['old.yaml', 'top'], none)).toMatchObject({
      ...COLOR_DROPPED,
      stderr: expect.stringMatching(/its own folder is the input: top\/crd\n$/),
    });
    expect(await here.check(['old.yaml', 'top/crd', '--no-render'], none)).toMatchObject({
      ...COLOR_DROPPED,
      stderr: '',
    });
  });
});
