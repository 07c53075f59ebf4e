import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { workspace } from '../../cli/workspace.ts';
import { PROJECT_ROOT } from '../../control-plane/product.ts';
import { replaySystemStep } from './dockerfile.ts';

test.each([
  [['apt-get'], ['git', 'ca-certificates']],
  [['apk'], ['git', 'ca-certificates']],
  [['git'], []],
])('on a base with %j the image installs %j, and trusts a mounted repository', async (programs, packages) => {
  const here = workspace();
  expect(await replaySystemStep(here.path('image'), programs)).toEqual(packages);
  expect(await here.git('config', '--file', 'image/etc/gitconfig', 'safe.directory')).toBe('*');
});

test('on a base with no way to get git, the build fails', async () => {
  await expect(replaySystemStep(workspace().path('image'), [])).rejects.toThrow('apt-get');
});

test("the image's user is a number other than 0, or the kubelet would not start a pod with runAsNonRoot", () => {
  const users = readFileSync(`${PROJECT_ROOT}deploy/Dockerfile`, 'utf8').match(/^USER .*/gm);
  expect(users.at(-1)).toMatch(/^USER [1-9]\d*(:\d+)?$/);
});
