import { join } from 'node:path';
import { expect, test } from 'vitest';
import { cacheRoot, controlPlaneBinaries, toStandardError } from '../control-plane/binaries.ts';
import {
  cachedOrInstalled,
  condaInstallers,
  controlPlaneEnvironment,
  installedPrograms,
} from '../control-plane/conda.ts';
import { availableInFullRun } from '../harness/available.ts';
import { startDemo } from './machine.ts';

const NODE_24 = { folder: join(cacheRoot(), 'conda-nodejs-24'), packages: ['nodejs=24'], programs: ['node'] };
const FROM_CONDA = [NODE_24, ...['1.30', '1.34'].map(controlPlaneEnvironment)];
const obtainable = condaInstallers().length > 0 || FROM_CONDA.every(installedPrograms);

/** What the story must show, in order. The demo itself stops at a command that ends otherwise than it should. */
const SCENES = [
  /1\. Install[^]*?Ready=True/,
  /3\. A safe upgrade[^]*?Ready=True/,
  /no stored object is hurt \(3 checked\)/,
  /Ready=False \(BreakingChangeDetected\)/,
  /denied the request[^]*?3 objects would lose it: lab\/test, shop\/blue, shop\/red/,
  /deleting it would delete 3 objects/,
  /7\. An approval[^]*?Ready=True/,
  /The colors are back[^]*?test +grey +1\s+blue +blue +7\s+red +red +40/,
  /Done: 3 objects created[^]*?test +grey +1\s+blue +blue +7\s+red +red +40/,
  /All stopped/,
];

async function fromConda(environment) {
  const folder = await cachedOrInstalled(environment, toStandardError);
  if (!folder) throw new Error(`${environment.packages.join(', ')} could not be installed from conda-forge`);
  return folder;
}

test.skipIf(!availableInFullRun(obtainable, 'micromamba, mamba or conda')).each([
  ['1.30', 'of the tests'],
  ['1.34', '24'],
  ['as pinned', '24'],
])('the main story holds on Kubernetes %s, with Node %s', async (kubernetes, node) => {
  const pinned = kubernetes === 'as pinned';
  const programs = await (pinned ? controlPlaneBinaries() : fromConda(controlPlaneEnvironment(kubernetes)));
  const nodePath = node === '24' ? join(await fromConda(NODE_24), 'node') : undefined;
  const { code, stdout, stderr } = await startDemo([], { ...process.env, KUBEBUILDER_ASSETS: programs }, nodePath)
    .finished;

  expect({ code, stderr }, stdout).toEqual({ code: 0, stderr: '' });
  expect(stdout).toContain(`The API server, v${pinned ? '1' : kubernetes}.`);
  expect(stdout).toContain(`on Node ${nodePath ? 'v24.' : process.version}`);
  expect(stdout).not.toMatch(/\(node:\d+\)/);
  let rest = stdout;
  for (const scene of SCENES) {
    expect(rest).toMatch(scene);
    rest = rest.slice(rest.search(scene));
  }
});
