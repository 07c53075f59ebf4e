// The choice of programs, among scripts that only say where they came from. demo.long.test.ts runs real ones.
import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { findPrograms } from '../../demo/programs.ts';
import { CONTROL_PLANE, KUBERNETES_VERSION } from '../control-plane/binaries.ts';
import { mustRun, start } from '../control-plane/processes.ts';
import { PROJECT_ROOT } from '../control-plane/product.ts';
import { waitFor } from '../control-plane/wait.ts';
import { bareMachine } from './machine.ts';

afterEach(() => vi.unstubAllEnvs());

const programsIn = (folder, origin) =>
  Object.fromEntries(CONTROL_PLANE.map((name) => [`${folder}/${name}`, `echo ${origin}`]));

/** Writes programs where `--prefix` says, and its arguments beside itself. */
const installer = (origin, programs = [...CONTROL_PLANE, 'kubelet', 'kube-proxy']) => `
  echo "$@" > "$0.arguments"
  while [ "$1" != --prefix ]; do shift; done
  mkdir -p "$2/bin"
  for name in ${programs.join(' ')}; do printf '#!/bin/sh\\necho ${origin}\\n' > "$2/bin/$name"; done
  chmod +x "$2"/bin/*`;

const GO = `
  if [ "$1" = list ]; then echo "{ \\"GoMod\\": \\"$PWD/go.mod\\" }"; exit; fi
  while [ "$1" != -o ]; do shift; done
  printf '#!/bin/sh\\necho go\\n' > "$2"
  chmod +x "$2"`;

const OFFLINE = 'echo "could not resolve host" >&2; exit 1';

/** In the order of preference. */
const ORIGINS = {
  path: { 'bin/etcd': 'echo path', 'bin/kubectl': 'echo path', 'sbin/kube-apiserver': 'echo path' },
  built: programsIn(`cache/crd-guard/kubernetes-${KUBERNETES_VERSION}`, 'built'),
  micromamba: { 'bin/micromamba': installer('micromamba') },
  mamba: { 'bin/mamba': installer('mamba') },
  conda: { 'bin/conda': installer('conda') },
  go: { 'bin/go': GO },
};

function machineWith(...scripts) {
  const machine = bareMachine();
  machine.install(Object.assign({}, ...scripts));
  const env = { KUBEBUILDER_ASSETS: undefined, MAMBA_EXE: undefined, CONDA_EXE: undefined, ...machine.env };
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  return machine;
}

/** The choice, with the origin that the chosen programs give when they are run. */
async function choose() {
  const lines = [];
  const folder = await findPrograms((line) => lines.push(line));
  const answers = folder ? await Promise.all(CONTROL_PLANE.map((name) => mustRun(join(folder, name), []))) : [];
  return { folder, origin: [...new Set(answers)].join('').trim(), said: lines.join('\n') };
}

test.each(Object.keys(ORIGINS).map((name, index) => [name, index]))(
  '%s comes before all that follow it',
  async (name, index) => {
    machineWith(...Object.values(ORIGINS).slice(index));
    expect((await choose()).origin).toBe(name);
  },
);

test('KUBEBUILDER_ASSETS comes first, and is an error if it lacks a program', async () => {
  const machine = machineWith(...Object.values(ORIGINS), programsIn('assets', 'assets'));
  vi.stubEnv('KUBEBUILDER_ASSETS', machine.path('assets'));
  expect((await choose()).origin).toBe('assets');
  rmSync(machine.path('assets/etcd'));
  await expect(choose()).rejects.toThrow('assets, which has no etcd');
});

test.each([
  ['only kubectl', { 'bin/kubectl': 'echo path' }, /^Installing/],
  [
    'an old server',
    { ...ORIGINS.path, 'sbin/kube-apiserver': 'echo Kubernetes v1.29.4' },
    /it is 1\.29, and crd-guard needs 1\.30/,
  ],
  [
    'a broken server',
    { ...ORIGINS.path, 'sbin/kube-apiserver': 'echo no version set >&2; exit 1' },
    /does not run \(no version set\)/,
  ],
])('a PATH with %s is passed over', async (_name, scripts, said) => {
  machineWith(scripts, ORIGINS.conda);
  expect(await choose()).toMatchObject({ origin: 'conda', said: expect.stringMatching(said) });
});

test.each(['MAMBA_EXE', 'CONDA_EXE'])('an installer that only %s names is found', async (variable) => {
  const machine = machineWith({ 'opt/installer': installer('named') }, ORIGINS.go);
  vi.stubEnv(variable, machine.path('opt/installer'));
  expect((await choose()).origin).toBe('named');
});

test('an install asks conda-forge alone, keeps no kubelet, and serves later runs while it is whole', async () => {
  const machine = machineWith(ORIGINS.micromamba);
  const { folder } = await choose();
  expect(readFileSync(machine.path('bin/micromamba.arguments'), 'utf8')).toMatch(
    / --override-channels --channel conda-forge [^-]/,
  );
  expect(readdirSync(folder).toSorted()).toEqual(CONTROL_PLANE.toSorted());

  machine.install({ 'bin/micromamba': installer('again') });
  expect(await choose()).toEqual({ folder, origin: 'micromamba', said: '' });
  rmSync(join(folder, 'kubectl'));
  expect(await choose()).toMatchObject({ folder, origin: 'again' });
});

test('two installs at once both succeed', async () => {
  machineWith(ORIGINS.micromamba);
  expect(await Promise.all([choose(), choose()])).toMatchObject([{ origin: 'micromamba' }, { origin: 'micromamba' }]);
});

test.each([
  ['fails', `${installer('half')}\n${OFFLINE}`, 'micromamba failed, since it ended with 1:\ncould not resolve host'],
  [
    'leaves a program out',
    installer('half', ['kubectl', 'kube-apiserver']),
    'micromamba failed, since it installed no etcd',
  ],
])('when the installer %s, the demo says so, caches none of it, and builds with Go', async (_name, script, cause) => {
  const machine = machineWith({ 'bin/micromamba': script }, ORIGINS.go);
  expect(await choose()).toMatchObject({
    origin: 'go',
    said: expect.stringContaining(`${cause}\nFalling back to Go.`),
  });
  expect(readdirSync(machine.cache)).toEqual([`kubernetes-${KUBERNETES_VERSION}`]);
});

test('when one installer fails the next is tried, and with none left and no Go there is no choice', async () => {
  const machine = machineWith({ 'bin/mamba': OFFLINE });
  expect(await choose()).toMatchObject({ folder: undefined, said: expect.stringMatching(/could not resolve host$/) });
  machine.install(ORIGINS.conda);
  expect((await choose()).origin).toBe('conda');
});

test('an install that is killed leaves nothing in the cache', async () => {
  const machine = machineWith({ 'bin/micromamba': `${installer('half')}\n: > "$0.written"\nsleep 600` });
  const script = `await (await import('./demo/programs.ts')).findPrograms(console.log);`;
  const demo = start(process.execPath, ['--import', 'tsx', '--input-type=module', '-e', script], {
    cwd: PROJECT_ROOT,
    env: machine.env,
  });
  onTestFinished(() => demo.stop());
  await waitFor('the files', () => existsSync(machine.path('bin/micromamba.written')), { processes: [demo] });
  await demo.stop('SIGKILL');

  machine.install(ORIGINS.micromamba);
  expect((await choose()).origin).toBe('micromamba');
  await expect.poll(() => readdirSync(machine.cache)).toEqual(['conda-kubernetes-1.34']);
});
