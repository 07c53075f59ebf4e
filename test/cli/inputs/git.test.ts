import { symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { COLOR_DROPPED, refusal, WIDGETS, workspace } from '../workspace.ts';

/** The old CRD is committed, and the work tree holds the new one. */
async function repository() {
  const here = workspace({
    'api/my crds/widgets.yaml': WIDGETS.old,
    'api/my crds/.cache/broken.yaml': '{{',
    'chart/Chart.yaml': 'name: chart',
    'chart/.helmignore': '.cache/',
    'broken.yaml': 'a:\n\tb: 1',
  });
  symlinkSync('../api/my crds', here.path('chart/crds'));
  await here.commit();
  here.write({ 'api/my crds/widgets.yaml': WIDGETS.dropped });
  return here;
}

test.each([
  ['a file', '.', 'git:HEAD:api/my crds/widgets.yaml'],
  ['a folder', '.', 'git:HEAD:api/'],
  ['a path from the root, in a subfolder', 'api', 'git:HEAD:api/my crds'],
  ['a relative path', 'api', 'git:HEAD:./my crds'],
  ['a chart whose crds/ is a link', '.', 'git:HEAD:chart'],
])('git gives %s as it was committed', async (_what, cwd, input) => {
  const here = await repository();
  expect(await here.check([input, here.path('api')], { cwd })).toMatchObject(COLOR_DROPPED);
});

test.each([
  ['git:HEAD', 'git:HEAD: expected git:REF:PATH, such as git:origin/main:crds'],
  ['git:--help:api', 'git:--help:api: expected git:REF:PATH, such as git:origin/main:crds'],
  ['git:v9:api', 'git:v9:api: git has no ref v9: in a shallow clone, fetch it first'],
  ['git:HEAD:absent', 'git:HEAD:absent: absent does not exist in HEAD'],
  ['git:HEAD:broken.yaml', 'git:HEAD:broken.yaml:2: tab characters in the indentation: YAML is indented with spaces'],
])('%s is refused', async (input, message) => {
  expect(await (await repository()).run(['check', input, 'old.yaml'])).toMatchObject(refusal(message));
});

test('outside a repository, or without git, the error says so', async () => {
  const here = workspace();
  const failure = async (env) => (await here.run(['check', 'git:HEAD:crds', 'old.yaml'], { env })).stderr;
  expect(await failure({ GIT_DIR: here.path('absent'), LC_ALL: 'C' })).toContain('not a git repository');
  expect(await failure({ PATH: here.path() })).toContain('cannot run git');
});
