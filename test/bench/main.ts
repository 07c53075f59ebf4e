// Runs the benchmarks, and exits 1 if one misses its target. docs/figures.md gives each one's method.
import { availableParallelism, cpus, loadavg } from 'node:os';
import { Argument, Option, program } from 'commander';
import { messageOf } from '../../base/errors.ts';
import { controlPlaneAvailability } from '../control-plane/binaries.ts';
import { apply } from './benchmarks/apply.ts';
import { audit } from './benchmarks/audit.ts';
import { backup } from './benchmarks/backup.ts';
import { bootstraps } from './benchmarks/bootstraps.ts';
import { bundle } from './benchmarks/bundle.ts';
import { burst } from './benchmarks/burst.ts';
import { checkLarge } from './benchmarks/check-large.ts';
import { checkSmall } from './benchmarks/check-small.ts';
import { evidence } from './benchmarks/evidence.ts';
import { helmIndex } from './benchmarks/helm-index.ts';
import { idle } from './benchmarks/idle.ts';
import { install } from './benchmarks/install.ts';
import { largeObjects } from './benchmarks/large-objects.ts';
import { largeRelease } from './benchmarks/large-release.ts';
import { largestPair } from './benchmarks/largest-pair.ts';
import { stuck } from './benchmarks/stuck.ts';
import { upgrades, upgradesOnCluster } from './benchmarks/upgrades.ts';
import { corpusData, generatedData } from './data/data.ts';
import { describeFigure } from './figure.ts';
import { scoped } from './stage.ts';

const OFFLINE = { upgrades, 'largest-pair': largestPair, 'check-large': checkLarge, 'check-small': checkSmall };
const ON_A_CLUSTER = {
  'upgrades-on-cluster': upgradesOnCluster,
  idle,
  burst,
  'large-objects': largeObjects,
  stuck,
  apply,
  evidence,
  audit,
  backup,
  install,
  bundle,
  'large-release': largeRelease,
  'helm-index': helmIndex,
  bootstraps,
};
const BENCHMARKS = { ...OFFLINE, ...ON_A_CLUSTER };

// It slows the start of every Node process alike, which would flatter the ratios. Nothing here needs it.
delete process.env.NODE_EXTRA_CA_CERTS;

program
  .name('npm run bench --')
  .addArgument(new Argument('[names...]', 'the benchmarks to run; by default all').choices(Object.keys(BENCHMARKS)))
  .addOption(new Option('--corpus <folder>', 'use these releases, not generated ones').env('CRD_GUARD_CORPUS'))
  .action(runBenchmarks);
await program.parseAsync();

async function runBenchmarks(names: string[], { corpus }) {
  const data = corpus ? corpusData(corpus) : generatedData();
  const machine = `${availableParallelism()} cores (${cpus()[0]?.model}), load ${loadavg()[0].toFixed(1)}`;
  console.log(`${corpus ? 'The corpus' : 'Generated data'}; Node ${process.version}; ${machine}`);
  for (const name of names.length > 0 ? names : Object.keys(BENCHMARKS)) {
    console.log(`\n${name}`);
    if (name in ON_A_CLUSTER && controlPlaneAvailability() === 'missing') {
      console.log('  SKIPPED: it needs Go, or KUBEBUILDER_ASSETS, for a control plane');
      continue;
    }
    const failed = (error) => [{ what: 'FAILED', value: messageOf(error), met: false }];
    for (const figure of await scoped((defer) => BENCHMARKS[name](data, defer)).catch(failed)) {
      console.log(describeFigure(figure));
      if (figure.met === false) process.exitCode = 1;
    }
  }
}
