import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { dump } from 'js-yaml';
import { expect, test } from 'vitest';
import { readPins } from '../../scripts/corpus/pins.ts';
import { documents, WIDGETS, workspace } from '../cli/workspace.ts';
import { run } from '../control-plane/processes.ts';
import { PROJECT_ROOT } from '../control-plane/product.ts';
import { corpusProjects, readGzipped } from '../harness/external-data.ts';
import { widget } from '../harness/widgets.ts';

const [RED, BLUE, GREEN] = ['red', 'blue', 'green'].map((name) => documents(widget(name, { size: 1 })));
const lineCount = (text) => text.split('\n').length - 1;

/** A repository with two pinned releases and a later commit, and a way to rebuild from it. */
async function upstream() {
  const here = workspace({
    'crds/b.yaml': `${WIDGETS.old}{{- end }}\n`,
    'crds/kustomization.yaml': 'patches:\n  - kind: CustomResourceDefinition\n',
  });
  const first = await here.commit();
  here.write({
    'crds/b.yaml': `# {{ stays }}\n${WIDGETS.safe}`,
    'crds/a.yaml': WIDGETS.tight.trimEnd(),
    'samples/one.yaml': GREEN,
    'samples/two.yaml': `${RED}---\n${BLUE}`,
  });
  const second = await here.commit();
  here.write({ 'crds/b.yaml': WIDGETS.dropped, 'samples/one.yaml': RED });
  await here.commit();

  const repository = here.path();
  const widgets = {
    repository,
    crds: 'crds',
    releases: { 'v1.9.0': first, 'v1.10.0': second },
    helmTemplates: ['v1.9.0'],
    objects: [`samples/two.yaml:${lineCount(RED) + 2}-${lineCount(RED + BLUE) + 1}`, 'samples/one.yaml'],
  };
  const crdBootstrap = { repository, commit: second, crd: 'crds/a.yaml', samples: 'samples' };
  function rebuild(changes = {}, folder = here.path('out')) {
    const projects = { first: { ...widgets, crds: 'crds/b.yaml' }, widgets: { ...widgets, ...changes } };
    here.write({ 'pins.yaml': dump({ crdBootstrap, projects }) });
    const args = ['--import', 'tsx', 'scripts/corpus/main.ts', folder, '--pins', here.path('pins.yaml')];
    return run(process.execPath, args, { cwd: PROJECT_ROOT });
  }
  return { ...here, rebuild };
}

test('both folders are rebuilt from the pinned commits, as the suites read them', async () => {
  const here = await upstream();
  expect(await here.rebuild()).toMatchObject({ code: 0, stderr: '' });

  const [first, widgets] = corpusProjects(here.path('out/corpus'));
  expect(readGzipped(first.releases[1].file)).toBe(`# {{ stays }}\n${WIDGETS.safe}`);
  expect(widgets.releases.map(({ tag, file }) => [tag, readGzipped(file)])).toEqual([
    ['v1.9.0', WIDGETS.old],
    ['v1.10.0', `${WIDGETS.tight}---\n# {{ stays }}\n${WIDGETS.safe}`],
  ]);
  expect(readGzipped(widgets.objects)).toBe(`${BLUE}---\n${GREEN}`);
  expect(readFileSync(here.path('out/crd-bootstrap/a.yaml'), 'utf8')).toBe(WIDGETS.tight.trimEnd());
  expect(readdirSync(here.path('out/crd-bootstrap/samples'))).toEqual(['one.yaml', 'two.yaml']);
  expect(readFileSync(here.path('out/crd-bootstrap/samples/one.yaml'), 'utf8')).toBe(GREEN);
});

test('a folder that exists is left as it is', async () => {
  const here = await upstream();
  here.write({ 'out/corpus/mine': '' });
  expect(await here.rebuild()).toMatchObject({ code: 0, stdout: expect.stringContaining('corpus exists') });
  expect(readdirSync(here.path('out/corpus'))).toEqual(['mine']);
});

test.each([
  [{ releases: { v1: 'a'.repeat(40) } }, 'not our ref'],
  [{ releases: { v1: 'main' } }, 'pins.yaml#/projects/widgets/releases/v1 must match pattern'],
  [{ crds: 'config' }, 'has no config at'],
  [{ crds: 'small.yaml' }, 'small.yaml holds no CRD in widgets v1.9.0'],
  [{ objects: ['samples/one.yaml:2-99'] }, 'samples/one.yaml:2-99 is past the end of the file'],
])('the pins %j are an error, and leave no part of a corpus', async (changes, cause) => {
  const here = await upstream();
  here.write({ 'out/crd-bootstrap/mine': '' });
  expect(await here.rebuild(changes)).toMatchObject({ code: 1, stderr: expect.stringContaining(cause) });
  expect(readdirSync(here.path('out'))).toEqual(['crd-bootstrap']);
});

test("other projects' files are not written into this repository", async ({ onTestFinished }) => {
  const folder = `${PROJECT_ROOT}test/outside`;
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  const result = await (await upstream()).rebuild({}, 'test/outside');
  expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining('inside this repository') });
  expect(existsSync(folder)).toBe(false);
});

test('the manual counts the releases and objects that are pinned', () => {
  const projects = Object.values(readPins(`${PROJECT_ROOT}scripts/corpus/pins.yaml`).projects);
  const releases = projects.flatMap((project) => Object.keys(project.releases)).length;
  const objects = projects.flatMap((project) => project.objects).length;
  expect(readFileSync(`${PROJECT_ROOT}docs/testing.md`, 'utf8').replace(/\s+/g, ' ')).toContain(
    `${releases} consecutive releases, with ${objects} sample objects`,
  );
});
