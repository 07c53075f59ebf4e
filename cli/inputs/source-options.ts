import type { Command } from 'commander';

export type SourceOptions = { version?: string };

/** The flags that choose what is fetched for an input. */
export function addSourceOptions(command: Command): Command {
  return command
    .optionsGroup('Published releases:')
    .option('--version <version>', 'the version or range of an oci:// input that has no tag (default: the latest)');
}

export const INPUT_HELP = `Inputs:
  FILE, FOLDER, -        YAML or JSON, plain or gzipped; - is standard input
  KUSTOMIZE_FOLDER       a folder with a kustomization, which is built
  https://HOST/PATH      a manifest or a chart archive
  git:REF:PATH           a file, folder or chart as committed
  CHART, CHART.tgz       a Helm chart or Sherpack pack
  oci://HOST/NAME[:TAG]  the same, in a registry`;
