import { cpSync, existsSync, mkdirSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { crdPath } from '../../../kube/paths.ts';
import { freePort } from '../../control-plane/ports.ts';
import { mustRun, run, start } from '../../control-plane/processes.ts';
import { PROJECT_ROOT } from '../../control-plane/product.ts';
import { useCluster } from '../../harness/cluster.ts';
import { writeFiles } from '../../sources/stand-ins/programs.ts';
import { CONFIGURATION_PATH, untilGuarded } from '../../webhook/installation.ts';
import { npm } from '../support/npm.ts';
import { BOOTSTRAP_CRD } from '../support/release.ts';
import { example } from '../support/story.ts';

const plane = await useCluster();
const clone = join(plane.folder, 'clone');

const PROGRAM = `
import { compare, DEFAULT_POLICY, noWitnesses, parseCrd, readObjects, review, type Verdict } from 'crd-guard';

export async function judge(oldText: string, newText: string): Promise<Verdict> {
  const read = (text: string) => parseCrd(readObjects(text, 'crd.yaml')[0]);
  const [before, after] = [read(oldText), read(newText)];
  // @ts-expect-error This compiles only if the types are missing.
  compare(before, after)[0].severity satisfies number;
  return review({ before, after }, noWitnesses('offline'), DEFAULT_POLICY);
}
`;

const RUNNER = `
import { readFileSync } from 'node:fs';
import { judge } from './judge.js';
console.log(JSON.stringify(await judge(...process.argv.slice(2).map((file) => readFileSync(file, 'utf8')))));
`;

// A repository of the files as they are now, committed or not, with nothing built.
beforeAll(async () => {
  const listed = await mustRun('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], {
    cwd: PROJECT_ROOT,
  });
  for (const path of listed.split('\0').filter((each) => each && existsSync(join(PROJECT_ROOT, each)))) {
    cpSync(join(PROJECT_ROOT, path), join(clone, path));
  }
  const author = ['-c', 'user.name=test', '-c', 'user.email=test@example.com', '-c', 'commit.gpgsign=false'];
  for (const args of [['init'], ['add', '.'], [...author, 'commit', '-m', 'All']])
    await mustRun('git', args, { cwd: clone });
});

async function packed() {
  await npm(clone, 'ci');
  const file = (await npm(clone, 'pack', '--silent')).trim().split('\n').at(-1);
  return join(clone, file);
}

describe.each([
  ['npm-pack', packed],
  ['git-url', () => `git+${pathToFileURL(clone).href}`],
])('installed from %s', (name, specifier) => {
  const cwd = join(plane.folder, name);
  const command = join(cwd, 'node_modules/.bin/crd-guard');

  beforeAll(async () => {
    mkdirSync(cwd);
    writeFiles(cwd, { 'package.json': '{ "type": "module" }', 'judge.ts': PROGRAM, 'main.js': RUNNER });
    await npm(cwd, 'install', await specifier());
  });

  function serve(...args) {
    const quiet = ['--metrics-bind-address=0', '--health-probe-bind-address=0'];
    const server = start(command, [...args, '--kubeconfig', plane.kubeconfig, ...quiet], { cwd });
    onTestFinished(() => server.stop());
    return server;
  }

  test('it brings the licences of what is bundled into the command', () => {
    expect(existsSync(join(cwd, 'node_modules/crd-guard/dist/cli/THIRD-PARTY-NOTICES.txt'))).toBe(true);
  });

  test('the command checks', async () => {
    const check = (next) => run(command, ['check', example('v1.0.0'), example(next)], { cwd });
    expect(await check('v1.1.0')).toMatchObject({ code: 0 });
    expect(await check('v2.0.0')).toMatchObject({ code: 1, stdout: expect.stringContaining('.spec.color') });
  });

  test('kubectl finds it as a plugin, and completes its words', async () => {
    const env = { ...process.env, PATH: dirname(command) + delimiter + process.env.PATH };
    const kubectl = (...args) => mustRun(join(plane.binaries, 'kubectl'), args, { env });
    expect(await kubectl('crd-guard', '--help')).toContain('Usage: kubectl crd-guard');
    expect(await kubectl('__complete', 'crd-guard', 'post')).toBe('post-render\n:4\n');
  });

  test('the webhook guards, and the controller installs its CRD', async () => {
    const address = `127.0.0.1:${await freePort()}`;
    const servers = [
      serve('webhook', '--listen', address, '--url', `https://${address}`, '--shutdown-delay=0s'),
      serve('controller'),
    ];
    await untilGuarded(plane.client);
    await expect.poll(() => plane.client.find(crdPath(BOOTSTRAP_CRD))).toBeDefined();
    expect(await Promise.all(servers.map((server) => server.stop('SIGTERM')))).toMatchObject([
      { code: 0 },
      { code: 0 },
    ]);
    await plane.client.delete(CONFIGURATION_PATH);
    await expect.poll(() => plane.kubectl(['delete', 'crd', BOOTSTRAP_CRD])).toMatchObject({ code: 0 });
  });

  test('the library imports with its types', async () => {
    const flags = ['--strict', '--module', 'nodenext', '--target', 'es2022'];
    await mustRun(join(PROJECT_ROOT, 'node_modules/.bin/tsc'), [...flags, 'judge.ts'], { cwd });
    const printed = await mustRun(process.execPath, ['main.js', example('v1.2.0'), example('v2.0.0')], { cwd });
    expect(JSON.parse(printed)).toMatchObject({
      allowed: false,
      findings: [{ path: '.spec.color' }, { path: '.spec.size' }],
    });
  });
});
