import { accessSync, constants, existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';
import { mustRun, scratchFolder, start } from './processes.ts';

export const KUBERNETES_VERSION = 'v1.37.2';
export const HELM_VERSION = 'v4.3.2';

/** Programs that are built together, from one Go module. */
export type Toolset = {
  name: string;
  module: string;
  version: string;
  /** Go packages by the name of the program. */
  programs: Record<string, string>;
  variables: Record<string, string>;
  duration: string;
};

/** What makes a Kubernetes program know its version. */
export function kubernetesVariables(gitVersion: string): Record<string, string> {
  const [major = '', minor = ''] = gitVersion.slice(1).split('.');
  const owner = 'k8s.io/component-base/version';
  return { [`${owner}.gitVersion`]: gitVersion, [`${owner}.gitMajor`]: major, [`${owner}.gitMinor`]: minor };
}

const KUBERNETES: Toolset = {
  name: 'kubernetes',
  module: 'k8s.io/kubernetes',
  version: KUBERNETES_VERSION,
  programs: {
    'kube-apiserver': 'k8s.io/kubernetes/cmd/kube-apiserver',
    kubectl: 'k8s.io/kubernetes/cmd/kubectl',
    etcd: 'go.etcd.io/etcd/server/v3',
  },
  variables: kubernetesVariables(KUBERNETES_VERSION),
  duration: 'about seven minutes',
};

export const CONTROL_PLANE = Object.keys(KUBERNETES.programs);

const HELM: Toolset = {
  name: 'helm',
  module: 'helm.sh/helm/v4',
  version: HELM_VERSION,
  programs: { helm: 'helm.sh/helm/v4/cmd/helm' },
  variables: { 'helm.sh/helm/v4/internal/version.version': HELM_VERSION },
  duration: 'about two minutes',
};

export type Progress = (line: string) => void;

export const toStandardError: Progress = (line) => process.stderr.write(`${line}\n`);

export function findOnPath(program: string): string | undefined {
  const folders = (process.env.PATH ?? '').split(delimiter).filter(Boolean);
  return folders.map((folder) => join(folder, program)).find(isExecutable);
}

/** Whether `controlPlaneBinaries` has them at hand, must build them first, or cannot get them. */
export function controlPlaneAvailability(): 'ready' | 'buildable' | 'missing' {
  if (process.env.KUBEBUILDER_ASSETS || notBuilt(KUBERNETES).length === 0) return 'ready';
  return findOnPath('go') ? 'buildable' : 'missing';
}

/** The folder that holds `etcd`, `kube-apiserver` and `kubectl`. */
export async function controlPlaneBinaries(progress = toStandardError): Promise<string> {
  const assets = process.env.KUBEBUILDER_ASSETS;
  if (!assets) return obtain(KUBERNETES, progress);
  const missing = missingFrom(assets, CONTROL_PLANE);
  if (missing.length > 0) throw new Error(`KUBEBUILDER_ASSETS is ${assets}, which has no ${missing.join(' or ')}`);
  return assets;
}

export function helmAvailable(): boolean {
  return notBuilt(HELM).length === 0 || ['go', 'helm'].some(findOnPath);
}

/** The path of `helm`: the pinned version, or the machine's own where there is no Go to build that. */
export async function helmBinary(progress = toStandardError): Promise<string> {
  const installed = findOnPath('go') ? undefined : findOnPath('helm');
  return installed ?? join(await obtain(HELM, progress), 'helm');
}

export function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

export function missingFrom(folder: string, programs: string[]): string[] {
  return programs.filter((program) => !isExecutable(join(folder, program)));
}

export function notBuilt(toolset: Toolset): string[] {
  return missingFrom(cacheFolder(toolset), Object.keys(toolset.programs));
}

export function cacheRoot(): string {
  return join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'crd-guard');
}

export function cacheFolder({ name, version }: Toolset): string {
  return join(cacheRoot(), `${name}-${version}`);
}

/** A program enters the cache by a rename, so an interrupted build leaves none half written. */
export async function obtain(toolset: Toolset, progress: Progress): Promise<string> {
  const folder = cacheFolder(toolset);
  const missing = notBuilt(toolset);
  if (missing.length === 0) return folder;
  if (!findOnPath('go')) throw new Error(`building ${missing.join(', ')} needs Go on the PATH: see https://go.dev/dl`);
  progress(`Building ${missing.join(', ')} (${toolset.name} ${toolset.version}) into ${folder}.`);
  progress(`This happens once, and takes ${toolset.duration} on two cores.`);
  mkdirSync(folder, { recursive: true });
  const scratch = scratchFolder('build-', cacheRoot());
  try {
    await writeModule(toolset, scratch.path);
    for (const program of missing) {
      await compile(toolset, program, scratch.path, progress);
      renameSync(join(scratch.path, program), join(folder, program));
    }
  } finally {
    scratch.remove();
  }
  return folder;
}

function goOptions(cwd: string): { cwd: string; env: NodeJS.ProcessEnv } {
  return { cwd, env: { ...process.env, CGO_ENABLED: '0', GOWORK: 'off', GOFLAGS: '-mod=mod', GOTMPDIR: cwd } };
}

async function writeModule({ module, version }: Toolset, folder: string): Promise<void> {
  const file = join(folder, 'go.mod');
  writeFileSync(file, 'module build\n');
  const listed = await mustRun('go', ['list', '-m', '-json', `${module}@${version}`], goOptions(folder));
  const { GoMod }: { GoMod: string } = JSON.parse(listed);
  if (!existsSync(GoMod)) throw new Error(`Go did not download the go.mod of ${module}`);
  const theirs = readFileSync(GoMod, 'utf8');
  // Kubernetes points its own libraries at a folder in its tree. Each is published apart, as v0.x.
  const staged = [...theirs.matchAll(/(\S+) => \.\/staging\//g)].map((match) => match[1]);
  const replacements = staged.map((name) => `replace ${name} => ${name} ${version.replace(/^v1/, 'v0')}`);
  const lines = ['module build', /^go \S+/m.exec(theirs)?.[0], `require ${module} ${version}`, ...replacements];
  writeFileSync(file, `${lines.join('\n')}\n`);
}

async function compile(toolset: Toolset, program: string, folder: string, progress: Progress): Promise<void> {
  const variables = Object.entries(toolset.variables).map(([name, value]) => `-X ${name}=${value}`);
  const args = [
    'build',
    '-v',
    '-ldflags',
    `-s -w ${variables.join(' ')}`,
    '-o',
    program,
    `${toolset.programs[program]}`,
  ];
  const build = start('go', args, goOptions(folder));
  const started = performance.now();
  const report = (state: string): void => {
    const lines = build.output().split('\n').filter(Boolean);
    const downloaded = lines.filter((line) => line.startsWith('go: downloading')).length;
    const seconds = Math.round((performance.now() - started) / 1000);
    progress(
      `  ${program}: ${state} ${seconds} s, ${downloaded} modules fetched, ${lines.length - downloaded} packages compiled`,
    );
  };
  const ticker = setInterval(report, 15_000, 'at');
  const { code } = await build.finished;
  clearInterval(ticker);
  if (code !== 0) throw new Error(`go could not build ${program}:\n${build.output().slice(-3000)}`);
  report('done in');
}
