// Runs the named suites in order, after building the programs that they need. Other arguments go to vitest.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { controlPlaneAvailability, controlPlaneBinaries, helmAvailable, helmBinary } from './control-plane/binaries.ts';
import { PROJECT_ROOT } from './control-plane/product.ts';
import { banner } from './harness/skip-reporter.ts';
import { sherpackBinary } from './packs/sherpack-binary.ts';

const isSuite = (argument: string) => ['unit', 'cluster', 'long', 'sherpack'].includes(argument);
const given = process.argv.slice(2);
const vitestArguments = given.filter((argument) => !isSuite(argument));

function runSuite(suite: string) {
  const vitest = join(PROJECT_ROOT, 'node_modules/vitest/vitest.mjs');
  // A filter may match the files of only one suite.
  const filter = vitestArguments.length > 0 ? ['--passWithNoTests', ...vitestArguments] : [];
  const args = [vitest, 'run', '--project', suite, ...filter];
  if (spawnSync(process.execPath, args, { cwd: PROJECT_ROOT, stdio: 'inherit' }).status !== 0) process.exit(1);
}

function skipLoudly(suite: string) {
  const cause = 'there is neither Go (https://go.dev/dl) to build etcd and kube-apiserver, nor KUBEBUILDER_ASSETS';
  if (process.env.CI === 'true') {
    console.error(`The ${suite} suite cannot run, and may not be skipped when CI=true: ${cause}.`);
    process.exit(1);
  }
  console.error(banner([`SKIPPED the whole ${suite} suite:`, `${cause}.`]));
}

for (const suite of given.filter(isSuite)) {
  const needsCluster = suite === 'cluster' || suite === 'long';
  if (needsCluster && controlPlaneAvailability() === 'missing') {
    skipLoudly(suite);
    continue;
  }
  if (needsCluster) await controlPlaneBinaries();
  if (needsCluster && helmAvailable()) await helmBinary();
  if (suite === 'sherpack') await sherpackBinary();
  runSuite(suite);
}
