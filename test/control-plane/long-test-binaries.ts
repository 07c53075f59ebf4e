// Programs that only long tests need. Each comes from the cache, else from conda-forge, else from a Go build.
import { join } from 'node:path';
import {
  cacheRoot,
  findOnPath,
  kubernetesVariables,
  notBuilt,
  obtain,
  toStandardError,
  type Progress,
  type Toolset,
} from './binaries.ts';
import { cachedOrInstalled, condaInstallers, installedPrograms, type CondaEnvironment } from './conda.ts';

export const HELM_3_VERSION = 'v3.19.0';
/** The newest on conda-forge. Its garbage collector needs only discovery and metadata, which a later server has too. */
export const CONTROLLER_MANAGER_VERSION = 'v1.34.3';

type Packaged = Toolset & { condaPackage: string };

const HELM_3: Packaged = {
  name: 'helm',
  condaPackage: 'kubernetes-helm',
  module: 'helm.sh/helm/v3',
  version: HELM_3_VERSION,
  programs: { helm: 'helm.sh/helm/v3/cmd/helm' },
  variables: { 'helm.sh/helm/v3/internal/version.version': HELM_3_VERSION },
  duration: 'about two minutes',
};

const CONTROLLER_MANAGER: Packaged = {
  name: 'kube-controller-manager',
  condaPackage: 'kubernetes-server',
  module: 'k8s.io/kubernetes',
  version: CONTROLLER_MANAGER_VERSION,
  programs: { 'kube-controller-manager': 'k8s.io/kubernetes/cmd/kube-controller-manager' },
  variables: kubernetesVariables(CONTROLLER_MANAGER_VERSION),
  duration: 'several minutes',
};

/** cosign 2 writes a signature as a tag, and cosign 3 as a bundle. */
const COSIGN = { 2: cosign('v2.6.0'), 3: cosign('v3.0.4') };

function cosign(version: string): Packaged {
  const module = `github.com/sigstore/cosign/${version.split('.')[0]}`;
  const programs = { cosign: `${module}/cmd/cosign` };
  return {
    name: 'cosign',
    condaPackage: 'cosign',
    module,
    version,
    programs,
    variables: {},
    duration: 'several minutes',
  };
}

const FLUX_VERSION = '2.8.8';

/** Go cannot build it from its module, which lacks the generated manifests that it embeds. */
const fluxEnvironment = (): CondaEnvironment => ({
  folder: join(cacheRoot(), `conda-flux-v${FLUX_VERSION}`),
  packages: [`flux=${FLUX_VERSION}`],
  programs: ['flux'],
});

export const cosignAvailable = (): boolean => Object.values(COSIGN).every(isObtainable);

/** The path of the pinned cosign of that major version. */
export async function cosignBinary(major: keyof typeof COSIGN, progress = toStandardError): Promise<string> {
  return join(await installOrBuild(COSIGN[major], progress), 'cosign');
}

export const fluxAvailable = (): boolean =>
  installedPrograms(fluxEnvironment()) !== undefined || condaInstallers().length > 0;

/** The path of the pinned `flux`. */
export async function fluxBinary(progress = toStandardError): Promise<string> {
  const folder = await cachedOrInstalled(fluxEnvironment(), progress);
  if (!folder) throw new Error(`flux ${FLUX_VERSION} could not be installed from conda-forge`);
  return join(folder, 'flux');
}

export const helm3Available = (): boolean => isObtainable(HELM_3);

/** The path of the pinned Helm 3. */
export async function helm3Binary(progress = toStandardError): Promise<string> {
  return join(await installOrBuild(HELM_3, progress), 'helm');
}

export const controllerManagerAvailable = (): boolean => isObtainable(CONTROLLER_MANAGER);

/** The path of the pinned `kube-controller-manager`. */
export async function controllerManagerBinary(progress = toStandardError): Promise<string> {
  return join(await installOrBuild(CONTROLLER_MANAGER, progress), 'kube-controller-manager');
}

function environmentOf({ name, version, condaPackage, programs }: Packaged): CondaEnvironment {
  return {
    folder: join(cacheRoot(), `conda-${name}-${version}`),
    packages: [`${condaPackage}=${version.slice(1)}`],
    programs: Object.keys(programs),
  };
}

function isObtainable(toolset: Packaged): boolean {
  const cached = installedPrograms(environmentOf(toolset)) !== undefined || notBuilt(toolset).length === 0;
  return cached || condaInstallers().length > 0 || findOnPath('go') !== undefined;
}

async function installOrBuild(toolset: Packaged, progress: Progress): Promise<string> {
  const environment = environmentOf(toolset);
  const isBuilt = notBuilt(toolset).length === 0;
  const installed = isBuilt ? installedPrograms(environment) : await cachedOrInstalled(environment, progress);
  return installed ?? obtain(toolset, progress);
}
