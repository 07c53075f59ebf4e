import { Option, type Command } from 'commander';
import { printNote } from '../output.ts';
import { repeated } from '../repeated-option.ts';
import { FORGE, isRemote, OCI } from './kinds.ts';

export type SourceOptions = {
  version?: string;
  tagPrefix?: string;
  manifest?: string;
  path?: string[];
  /** Files of public keys. */
  verifyKey?: string[];
};

/** The flags that choose what is fetched for an input. */
export function addSourceOptions(command: Command): Command {
  const verifyKey = new Option(
    '--verify-key <file>',
    'a cosign public key that signed the oci:// input; may be repeated',
  );
  return command
    .optionsGroup('Published releases:')
    .option('--version <version>', 'the version or range of an input that names none (default: the latest)')
    .option('--tag-prefix <text>', 'consider only tags that start with this, before their version')
    .option('--manifest <pattern>', "the release's assets to read, for a github: or gitlab: input")
    .option('--path <pattern>', 'the files or folders to read in an archive or a repository; may be repeated', repeated)
    .addOption(verifyKey.argParser(repeated).conflicts('dependencyUpdate'))
    .hook('preAction', checkSourceOptions);
}

/** Says what no single input can tell: that a flag applies to none of them. */
function checkSourceOptions(command: Command): void {
  const { verifyKey, manifest, to, ...others } = command.opts<SourceOptions & { to?: string }>();
  // `migrate` takes its input as a flag.
  const inputs = [...command.args, to ?? ''];
  if (manifest !== undefined && !inputs.some((input) => FORGE.test(input))) {
    printNote('--manifest has no effect: it chooses the assets of a github: or gitlab: input');
  }
  if (!verifyKey) return;
  if (!inputs.some((input) => OCI.test(input))) {
    command.error('error: --verify-key has nothing to verify: only an oci:// input has a signature');
  }
  for (const option of command.options) {
    const values: unknown[] = [Reflect.get(others, option.attributeName())].flat();
    if (values.some((value) => typeof value === 'string' && isRemote(value))) {
      printNote(`--verify-key does not cover what ${option.long} fetches`);
    }
  }
}

export const INPUT_HELP = `Inputs:
  FILE, FOLDER, -            YAML or JSON, plain or gzipped; - is standard input
  KUSTOMIZE_FOLDER           a folder with a kustomization, which is built
  CHART, CHART.tgz           a Helm chart or Sherpack pack
  ARCHIVE.tar.gz             its manifests, or the files that --path chooses
  https://HOST/PATH          a manifest, a chart or an archive
  git:REF:PATH               a file, folder or chart as committed
  oci://HOST/NAME[:TAG]      a chart, a pack or a Flux artifact; @DIGEST pins it
  github:OWNER/REPO[@RANGE]  a release's --manifest, or the repository's --path
  gitlab:GROUP/REPO[@RANGE]  the same, on GitLab`;
