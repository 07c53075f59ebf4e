import { writeFileSync } from 'node:fs';
import { InvalidArgumentError, Option, type Command } from 'commander';
import type { Policy } from '../../analyzer/review/policy.ts';
import { printAcceptEntries } from '../check/accept-entries.ts';
import { deferralNotes } from '../check/deferral.ts';
import { readWitnesses } from '../check/evidence.ts';
import { FORMATS, renderReport, type Format, type Report } from '../check/formats.ts';
import { idleAcceptances } from '../check/idle-acceptances.ts';
import { legacyPruningNotes, outsideEdits } from '../check/outside-edits.ts';
import { formerGroupNotes, reviewSides } from '../check/review-sides.ts';
import { unknownReleaseNotes } from '../check/shipping.ts';
import { readBothSides } from '../check/sides.ts';
import { addClusterOptions, DEFAULT_GUARD_NAMESPACE, type ClusterOptions } from '../cluster-options.ts';
import { addConfigOption, loadPolicy, type ConfigOptions } from '../config-option.ts';
import { onFile } from '../file-errors.ts';
import type { ClusterInput } from '../inputs/cluster.ts';
import { addInputOptions, INPUT_HELP, withInputs, type InputOptions } from '../inputs/input.ts';
import { CLUSTER } from '../inputs/options.ts';
import { repeated } from '../repeated-option.ts';
import { outputOption, print, wantsColor } from '../output.ts';

type ReportFile = { format: Format; file: string };

type Options = ConfigOptions &
  ClusterOptions &
  InputOptions & {
    objects?: string[];
    templates?: string[];
    contracts?: string[];
    deferEvidence?: boolean;
    printAccept?: boolean;
    namespace: string;
    output: Format;
    report?: ReportFile[];
    verbose?: boolean;
  };

const HELP = `
${INPUT_HELP}
  cluster                the live CRDs, with their stored objects, templates and contracts

Examples:
  crd-guard check old.yaml new.yaml --objects stored.yaml
  crd-guard check old.yaml new.yaml --config guard.yaml --print-accept >> guard.yaml
  crd-guard check git:origin/main:config/crd config/crd --output markdown
  crd-guard check cluster oci://registry.example/charts/shop --version 2.x
  helm template shop . --include-crds | crd-guard check cluster -

Exit codes: 0 allowed, 1 denied, 2 a usage, input or connection error.`;

export function define(command: Command): void {
  command
    .argument('<old>', 'the CRDs as they are')
    .argument('<new>', 'the CRDs as they would be')
    .option(
      '--objects <input>',
      'stands for all stored objects, which can clear a tightening; may be repeated',
      repeated,
    )
    .option('--templates <input>', 'sample objects that must stay valid; may be repeated', repeated)
    .option(
      '--contracts <input>',
      'CRDs that consumers were built against, whole or cut down; may be repeated',
      repeated,
    )
    .option('--defer-evidence', 'let approve-if-unharmed count with no stored objects, which the cluster will check')
    .addOption(outputOption(FORMATS))
    .addOption(
      new Option('--print-accept', 'print accept entries for the blocking findings, in place of the report').conflicts(
        'output',
      ),
    )
    .option(
      '--report <format=file>',
      'also write the report to a file, as in sarif=out.sarif; may be repeated',
      reportFile,
    )
    .option('-v, --verbose', 'list every finding, and show example objects');
  addClusterOptions(addConfigOption(command))
    .option('--namespace <name>', "the guard's namespace, which holds templates and contracts", DEFAULT_GUARD_NAMESPACE)
    .addHelpText('after', HELP);
  addInputOptions(command).action(async (old: string, next: string, options: Options) => {
    const inputs = [old, next, options.objects ?? [], options.templates ?? [], options.contracts ?? []].flat();
    const policy = await loadPolicy(options);
    const report = await withInputs(inputs, options, (cluster) => check([old, next], policy, options, cluster));
    for (const { format, file } of options.report ?? []) {
      const text = renderReport(report, format, { verbose: options.verbose });
      onFile(file, (path) => writeFileSync(path, text), 'cannot write the report');
    }
    process.exitCode = report.reviews.every(({ verdict }) => verdict.allowed) ? 0 : 1;
    if (options.printAccept) await printAcceptEntries(report, policy, options.config);
    else await print(renderReport(report, options.output, { verbose: options.verbose, color: wantsColor() }));
  });
}

function reportFile(argument: string, earlier: ReportFile[] = []): ReportFile[] {
  const format = FORMATS.find((name) => argument.startsWith(`${name}=`));
  const file = argument.slice(argument.indexOf('=') + 1);
  if (!format || !file) throw new InvalidArgumentError(`Expected FORMAT=FILE, with one of ${FORMATS.join(', ')}.`);
  return [...earlier, { format, file }];
}

async function check(
  [old, next]: [string, string],
  policy: Policy,
  options: Options,
  cluster?: ClusterInput,
): Promise<Report> {
  const sides = await readBothSides([old, next], options, cluster);
  const { before, after } = sides;
  const implied = old === CLUSTER ? [CLUSTER] : [];
  const evidence = {
    objects: options.objects ?? implied,
    templates: [...implied, ...(options.templates ?? [])],
    contracts: [...implied, ...(options.contracts ?? [])],
  };
  const crds = [...before.crds.values(), ...after.crds.values()].map(({ object }) => object);
  const witnesses = await readWitnesses(evidence, crds, cluster?.witnesses(options.namespace));
  const { deferEvidence = false } = options;
  const settings = { alwaysCheck: Boolean(options.objects ?? options.templates), deferEvidence, now: Date.now() };

  const reviews = await reviewSides(sides, { witnesses, policy, settings, options });
  const updates = [...after.crds].flatMap(([name, { object }]) => {
    const was = before.crds.get(name);
    return was ? [{ was: was.object, is: object }] : [];
  });
  const verdicts = reviews.map(({ verdict }) => verdict);
  const notes = [
    ...verdicts.flatMap((verdict) => deferralNotes(verdict, deferEvidence)),
    ...idleAcceptances(policy.accept ?? [], verdicts, settings.now),
    ...updates.flatMap(({ was, is }) => [
      ...(before.live ? outsideEdits(was) : []),
      ...(after.live ? [] : legacyPruningNotes(is, was)),
    ]),
    ...[...before.crds.values()].flatMap(({ object }) => unknownReleaseNotes(object, sides, options)),
    ...(cluster && before.live ? await formerGroupNotes(sides, cluster, witnesses) : []),
  ];
  return { reviews, notes };
}
