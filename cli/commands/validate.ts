import type { Command } from 'commander';
import type { Crd } from '../../analyzer/api/crd.ts';
import { InputError } from '../../analyzer/api/errors.ts';
import { splitApiVersion } from '../../analyzer/api/object.ts';
import type { Manifest } from '../../analyzer/manifest/read.ts';
import { renderValidationJson, renderValidationText, type ValidationReport } from '../../analyzer/report/validation.ts';
import { isBuiltIn, isForeign, validate, type Validation } from '../../analyzer/review/validate.ts';
import { messageOf } from '../../base/errors.ts';
import { counted, named } from '../../base/text.ts';
import { addClusterOptions, type ClusterOptions } from '../cluster-options.ts';
import { addUnusedConfigOption } from '../config-option.ts';
import type { ClusterInput } from '../inputs/cluster.ts';
import { addInputOptions, INPUT_HELP, readCrds, readInput, withInputs, type InputOptions } from '../inputs/input.ts';
import { CLUSTER } from '../inputs/options.ts';
import { outputOption, print, printNote, wantsColor } from '../output.ts';

type Options = ClusterOptions &
  InputOptions & { output: 'text' | 'json'; failuresOnly?: boolean; ignoreUnknownKinds?: boolean };

const HELP = `
${INPUT_HELP}
  cluster                the live CRDs, or the stored objects of CRDS

Examples:
  crd-guard validate config/crd config/samples --ignore-unknown-kinds
  crd-guard validate cluster widget.yaml --output json
  crd-guard validate cluster cluster --failures-only

Exit codes: 0 valid, 1 an object would be rejected or lose a field, 2 a usage,
input or connection error, or stored objects that could not be listed.`;

export function define(command: Command): void {
  command
    .argument('<crds>', 'the CRDs')
    .argument('<objects>', 'the objects to create')
    .option('--failures-only', 'leave out the objects that are valid')
    .option('--ignore-unknown-kinds', 'skip objects of API groups that the CRDs do not cover')
    .addOption(outputOption())
    .addHelpText('after', HELP);
  addInputOptions(addClusterOptions(addUnusedConfigOption(command)));
  command.action(async (crds: string, objects: string, options: Options) => {
    const report = await withInputs([crds, objects], options, (cluster) => run(crds, objects, options, cluster));
    for (const { crd, reason } of report.unchecked) printNote(`${crd} is unchecked: ${reason}`);
    if (report.validations.some(({ valid }) => !valid)) process.exitCode = 1;
    else if (report.unchecked.length > 0) process.exitCode = 2;
    await print(options.output === 'json' ? renderValidationJson(report) : renderValidationText(report, wantsColor()));
  });
}

function refuseEmpty(file: string): never {
  throw new InputError('no object found', { file });
}

function toValidate(given: Manifest[], crds: Crd[], { ignoreUnknownKinds }: Options): Manifest[] {
  const foreign = new Set(given.filter(({ object }) => isForeign(crds, object)));
  const kinds = named([...new Set([...foreign].map(({ object }) => object.kind))]);
  if (ignoreUnknownKinds && foreign.size > 0)
    printNote(`skipped ${counted(foreign.size, 'object')} of unknown kinds: ${kinds}`);
  else if ([...foreign].some(({ object }) => !isBuiltIn(object)))
    printNote('to skip the objects of other groups, add --ignore-unknown-kinds');
  return ignoreUnknownKinds ? given.filter((manifest) => !foreign.has(manifest)) : given;
}

async function run(
  crdInput: string,
  input: string,
  options: Options,
  cluster?: ClusterInput,
): Promise<ValidationReport> {
  const report: ValidationReport = { validations: [], total: 0, unchecked: [] };
  const skipped = (crd: string, error: unknown): void => void report.unchecked.push({ crd, reason: messageOf(error) });
  const add = (validation: Validation): void => {
    report.total++;
    if (!options.failuresOnly || !validation.valid) report.validations.push(validation);
  };
  const reading = { ...options, cluster: cluster && options };
  const given = input === CLUSTER ? undefined : (await readInput(input, reading, refuseEmpty)).manifests;
  const groups = given?.map(({ object }) => splitApiVersion(object.apiVersion).group);
  // A given object whose CRD was skipped would be called one that no CRD defines.
  const fromCluster = crdInput === CLUSTER ? await cluster?.crds(groups, given ? undefined : skipped) : undefined;
  const crds = (fromCluster ?? (await readCrds(crdInput, reading))).map(({ object }) => object);
  for (const manifest of toValidate(given ?? [], crds, options)) add(validate(crds, manifest, 'create'));
  if (given || !cluster) return report;
  for (const crd of crds) {
    try {
      for await (const manifest of cluster.objects(crd)) add(validate([crd], manifest, 'stored'));
    } catch (error) {
      skipped(crd.metadata.name, error);
    }
  }
  return report;
}
