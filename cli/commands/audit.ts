import type { Command } from 'commander';
import { auditCluster } from '../../audit/audit.ts';
import { isHealthy, type Audit } from '../../audit/finding.ts';
import { renderAuditJson } from '../../audit/report/json.ts';
import { renderAuditMarkdown } from '../../audit/report/markdown.ts';
import { renderAuditText } from '../../audit/report/text.ts';
import { counted, named } from '../../base/text.ts';
import { addClusterOptions, connect, type ClusterOptions } from '../cluster-options.ts';
import { loadPolicy } from '../config-option.ts';
import { releaseReader } from '../helm/release-reader.ts';
import { listAdvice } from '../inputs/list-advice.ts';
import { outputOption, print, printNote, wantsColor } from '../output.ts';
import { progressLine } from '../progress.ts';
import { tuneForServing } from '../v8-tuning.ts';

const RENDERERS = { text: renderAuditText, json: renderAuditJson, markdown: renderAuditMarkdown };

type Options = ClusterOptions & {
  config?: string;
  namespace?: string;
  strict?: boolean;
  output: keyof typeof RENDERERS;
};

const CRDS_AT_ONCE = 4;

const HELP = `
It needs no install, and changes nothing. Each finding names the objects or managers, and what mends it.

Examples:
  crd-guard audit
  crd-guard audit '*.cert-manager.io' widgets.example.com --strict
  crd-guard audit --output markdown > audit.md

Exit codes: 0 healthy, 1 a dangerous finding or a CRD that is unchecked, 2 a usage, input or
connection error.`;

export function define(command: Command): void {
  command
    .argument('[patterns...]', "CRDs' full names, or patterns with * and ? (default: every CRD)")
    .option('--strict', 'exit 1 for a warning too, unless it is accepted')
    .option('--config <file>', 'the configuration file, for its rule severities and accept entries')
    .addOption(outputOption(Object.keys(RENDERERS)))
    .addHelpText('after', HELP);
  addClusterOptions(command)
    .option('-n, --namespace <name>', "the guard's namespace; objects are audited in every namespace")
    .action(async (patterns: string[], options: Options) => {
      const { strict = false, namespace } = options;
      const audit = await run(patterns, options);
      if (patterns.length > 0 && audit.crds.length === 0) {
        throw new Error(
          `no CRD matches ${named(patterns)}; give a full name, as "kubectl get crds" lists it, or a pattern`,
        );
      }
      if (namespace !== undefined) printNote('--namespace does not narrow an audit, which covers every namespace');
      process.exitCode = isHealthy(audit, strict) ? 0 : 1;
      await print(RENDERERS[options.output](audit, { strict, color: wantsColor() }));
    });
}

async function run(patterns: string[], options: Options): Promise<Audit> {
  tuneForServing();
  const policy = await loadPolicy(options);
  const client = await connect(options);
  const progress = progressLine();
  let [crds, objects] = ['CRDs', 0];
  const show = (): void => progress.show(`Auditing ${crds}: ${counted(objects, 'object')}`);
  try {
    show();
    return await auditCluster(client, {
      patterns,
      policy,
      listAdvice,
      readRelease: releaseReader(client),
      crdsAtOnce: CRDS_AT_ONCE,
      onCrd: (done, total) => {
        crds = `CRDs, ${done} of ${total} done`;
        show();
      },
      onObjects: (count) => {
        objects += count;
        show();
      },
    });
  } finally {
    progress.clear();
    client.close();
  }
}
