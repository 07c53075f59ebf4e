import type { Command } from 'commander';
import type { readManifests } from '../../analyzer/manifest/read.ts';
import type { Chart } from '../../sources/charts/chart.ts';
import type { ClusterOptions } from '../cluster-options.ts';
import { repeated } from '../repeated-option.ts';
import { addSourceOptions, type SourceOptions } from './source-options.ts';

/** The input that stands for the live CRDs and their stored objects. A file of this name is `./cluster`. */
export const CLUSTER = 'cluster';

export const STDIN_LABEL = '(standard input)';

export type InputOptions = SourceOptions & {
  values?: string[];
  set?: string[];
  /** Whether templates are rendered and kustomizations built. By default they are when that may give something that is wanted. */
  render?: boolean;
  /** What a chart's templates see as `.Release.Name` and `.Release.Namespace`. */
  releaseName?: string;
  releaseNamespace?: string;
  /** What they see as `.Capabilities`. */
  kubeVersion?: string;
  apiVersions?: string[];
  /** Whether a chart's missing dependencies, and what is remote in a kustomization, may be fetched. */
  dependencyUpdate?: boolean;
  /** Whether a pack's values go unchecked. */
  skipSchema?: boolean;
};

/** The flags, and what the command adds to them. */
export type Reading = InputOptions & {
  /** The cluster that the command works on, if it has one. */
  cluster?: ClusterOptions;
  /** In a comparison, the charts of the other side. */
  compared?: () => Promise<Chart[]>;
  /** Every object will be written to a cluster, not only the CRDs. */
  toApply?: boolean;
  /** A chart's test hooks stay in its rendering. */
  tests?: boolean;
  /** Given for files that are a dump of objects, which is never built. */
  readFile?: typeof readManifests;
};

/** What a command needs of an input. For `crds`, a chart's templates are rendered only if they may hold one. */
export type Wanted = 'everything' | 'crds';

/** The flags for inputs that are charts, packs or kustomizations. */
export function addInputOptions(command: Command): Command {
  return addSourceOptions(command)
    .optionsGroup('Charts, packs and kustomizations:')
    .option('-f, --values <file>', 'a values file; may be repeated', repeated)
    .option('--set <key=value>', 'a value, as in helm; may be repeated', repeated)
    .option('--skip-schema', "do not check a pack's values against its schema")
    .option('--render', 'always render templates/ with helm or sherpack (default: when needed)')
    .option('--no-render', 'run no helm, sherpack or kustomize: read only crds/, and plain files')
    .option('--release-name <name>', 'the release name that templates see')
    .option('--release-namespace <name>', 'the namespace that templates see')
    .option(
      '--kube-version <version>',
      "the Kubernetes version that templates see (default: the cluster's, else helm's)",
    )
    .option('--api-versions <versions>', "APIs that templates see beside the cluster's; may be repeated", repeated)
    .option('--dependency-update', "fetch a chart's missing dependencies, and a kustomization's remote bases")
    .optionsGroup('Options:');
}
