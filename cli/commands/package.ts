import type { Command } from 'commander';
import { InputError } from '../../analyzer/api/errors.ts';
import { counted } from '../../base/text.ts';
import { loadChartArchive } from '../../sources/charts/chart.ts';
import { tooLarge } from '../../sources/errors.ts';
import { MAX_DOWNLOAD_BYTES } from '../../sources/limits.ts';
import { writePackArchive } from '../../sources/packs/write-archive.ts';
import { addUnusedConfigOption } from '../config-option.ts';
import { withInputs } from '../inputs/input.ts';
import { addInputOptions, CLUSTER } from '../inputs/options.ts';
import { INPUT_HELP } from '../inputs/source-options.ts';
import { asLines, print } from '../output.ts';
import { outputPath, writeAtomically } from '../packs/output-file.ts';
import { packContents, type PackageOptions } from '../packs/pack-contents.ts';

const HELP = `
${INPUT_HELP}

Examples:
  crd-guard package packs/shop --output shop-1.2.0.tar.gz
  crd-guard package oci://registry.example.com/charts/shop --output shop-crds.tar.gz
  crd-guard package config/crd --name shop --pack-version 1.2.0 --output shop.tar.gz

Exit codes: 0 written, 2 a usage or input error, with nothing written.`;

export function define(command: Command): void {
  command
    .argument('<input>', 'a pack, or a chart or manifests to take the CRDs of')
    .requiredOption('-o, --output <file>', 'the archive to write')
    .option('--name <name>', "the name of a pack made of CRDs (default: the chart's, else crds)")
    .option('--pack-version <version>', "its version (default: the chart's, else 0.0.0)")
    .addHelpText('after', HELP);
  addInputOptions(addUnusedConfigOption(command)).action(
    async (input: string, options: PackageOptions & { output: string }) => {
      const { output } = options;
      if (input === CLUSTER) {
        throw new InputError(
          `package reads no cluster: pipe in "kubectl get crds -o yaml" as -, or give the file ./${CLUSTER}`,
        );
      }
      const path = outputPath(output, [input, ...(options.values ?? [])]);
      const contents = await withInputs([input], options, () => packContents(input, path, options));
      const { bytes, digest, count } = await writePackArchive(contents);
      // An archive that is past a limit would be refused only where it is needed, perhaps with no network.
      if (bytes.length > MAX_DOWNLOAD_BYTES) throw tooLarge(`the archive ${output}`, MAX_DOWNLOAD_BYTES);
      await loadChartArchive(bytes, output);
      writeAtomically(path, bytes);
      await print(
        asLines([`Wrote ${output}: ${contents.name} ${contents.version}, ${counted(count, 'file')}, ${digest}`]),
      );
    },
  );
}
