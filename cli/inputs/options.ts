import type { Command } from 'commander';

/** The input that stands for the live CRDs and their stored objects. A file of this name is `./cluster`. */
export const CLUSTER = 'cluster';

export const STDIN_LABEL = '(standard input)';

export type InputOptions = {
  version?: string;
  values?: string[];
  set?: string[];
  /** Whether helm renders a chart's templates. By default it does when they may hold something that is wanted. */
  render?: boolean;
  /** What a chart's templates see as `.Release.Name` and `.Release.Namespace`. */
  releaseName?: string;
  releaseNamespace?: string;
};

/** What a command needs of an input. For `crds`, a chart's templates are rendered only if they may hold one. */
export type Wanted = 'everything' | 'crds';

export function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** The flags for inputs that are charts or packs. */
export function addInputOptions(command: Command): Command {
  return command
    .optionsGroup('Charts and packs:')
    .option('--version <version>', 'the version or range of an oci:// input that has no tag (default: the latest)')
    .option('-f, --values <file>', 'a values file; may be repeated', repeated)
    .option('--set <key=value>', 'a value, as in helm; may be repeated', repeated)
    .option('--render', 'always render templates/ with helm (default: when needed)')
    .option('--no-render', 'read only crds/, without helm')
    .option('--release-name <name>', 'the release name that templates see')
    .option('--release-namespace <name>', 'the namespace that templates see')
    .optionsGroup('Options:');
}

export const INPUT_HELP = `Inputs:
  FILE, FOLDER, -        YAML or JSON, plain or gzipped; - is standard input
  https://HOST/PATH      a manifest or a chart archive
  git:REF:PATH           a file, folder or chart as committed
  CHART, CHART.tgz       a Helm chart or Sherpack pack
  oci://HOST/NAME[:TAG]  the same, in a registry`;
