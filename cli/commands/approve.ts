import type { Command } from 'commander';
import { annotationValues } from '../../analyzer/api/annotations.ts';
import { letThrough } from '../../analyzer/review/decide.ts';
import { harmStateOf } from '../../analyzer/review/harm-state.ts';
import { named } from '../../base/text.ts';
import { approvalFor, needsAcceptance, writeApprovals, type Approval } from '../../install/approve.ts';
import { planBundle, verdictsOf, type BundlePlan } from '../../install/crds/plan.ts';
import { obstacleTo } from '../../install/crds/refusal.ts';
import { addConfigOption, loadPolicy, type ConfigOptions } from '../config-option.ts';
import { addInputOptions, INPUT_HELP, type InputOptions } from '../inputs/input.ts';
import {
  APPROVAL_FORMATS,
  printApprovalReport,
  type ApprovalReport,
  type ApprovalReportOptions,
} from '../operations/approval-report.ts';
import { readBundle } from '../operations/bundle.ts';
import { addSessionOptions, FIELD_MANAGER, inSession, type SessionOptions } from '../operations/session.ts';
import { outputOption, printNote } from '../output.ts';

type Options = SessionOptions &
  ConfigOptions &
  InputOptions &
  ApprovalReportOptions & { acceptHarm?: boolean; all?: boolean };

const HELP = `
It annotates each CRD that the guard would deny, and changes no spec. Apply the release afterwards
with any tool. The approvals hold only as long as no stored object, template or contract is hurt.

${INPUT_HELP}

Examples:
  crd-guard approve install.yaml
  helm template shop ./chart --include-crds | crd-guard approve -
  crd-guard approve crds/ --output patch --all > approvals.yaml

Exit codes: 0 approved, 1 something is hurt or unchecked, 2 a usage, input or connection error.`;

export function define(command: Command): void {
  command
    .argument('<input...>', 'the release; several inputs make one release')
    .option('--accept-harm', 'also approve what is hurt or unchecked, for this one change')
    .option('--all', 'approve every CRD of the release, for clusters that run other versions than this one')
    .option('--dry-run', 'review it, but write nothing')
    .addOption(outputOption(APPROVAL_FORMATS))
    .option('-v, --verbose', 'list every finding, and show example objects')
    .addHelpText('after', HELP);
  addInputOptions(addSessionOptions(addConfigOption(command))).action(approve);
}

async function approve(inputs: string[], options: Options): Promise<void> {
  const policy = await loadPolicy(options);
  const { crds } = await readBundle(inputs, { ...options, crdsOnly: true });
  await inSession(options, async ({ client, witnesses }) => {
    const plan = await planBundle(crds, { client, witnesses, policy, fieldManager: FIELD_MANAGER, forApproval: true });
    const report = decideApprovals(plan, options);
    if (report.refusal !== undefined) process.exitCode = 1;
    if (options.output !== 'patch') {
      await writeApprovals(client, toWrite(report.approvals, plan), options.dryRun ?? false);
    }
    await printApprovalReport(report, options);
  });
}

function decideApprovals(plan: BundlePlan, { acceptHarm, all = false, output }: Options): ApprovalReport {
  const verdicts = verdictsOf(plan);
  const refusal = obstacleTo(plan)?.message ?? (acceptHarm ? undefined : harmIn(plan));
  if (refusal !== undefined) return { verdicts, approvals: [], refusal };
  return {
    verdicts: verdicts.map((verdict) =>
      verdict.allowed ? verdict : letThrough(verdict, needsAcceptance(verdict) ? 'approval' : 'conditional-approval'),
    ),
    // A CRD that this cluster lacks cannot be annotated here, but another cluster may have it.
    approvals: plan.crds.flatMap((planned) => (planned.live || output === 'patch' ? approvalFor(planned, all) : [])),
  };
}

function harmIn({ verdicts }: BundlePlan): string | undefined {
  const held = verdicts.filter(needsAcceptance);
  if (held.length === 0) return undefined;
  const line = (wanted: boolean, what: string): string[] => {
    const names = held.filter(({ findings }) => (harmStateOf(findings) === 'hurt') === wanted).map(({ crd }) => crd);
    return names.length > 0 ? [`Something is ${what} in ${named(names, 3)}.`] : [];
  };
  const advice = 'Fix what the report names and run this again. To approve it as it is, add --accept-harm.';
  return [...line(true, 'hurt'), ...line(false, 'unchecked'), advice].join('\n');
}

/** An annotation that the release sets belongs to the tool that applies it, and another value would conflict. */
function toWrite(approvals: Approval[], { crds }: BundlePlan): Approval[] {
  const shipped = new Map(crds.map((planned) => [planned.name, planned.shipped.outline]));
  const committed = ({ crd, annotation }: Approval): string[] => annotationValues(shipped.get(crd), annotation);
  const missing = approvals.filter((approval) => !approval.values.every((each) => committed(approval).includes(each)));
  const stale = missing.filter((approval) => committed(approval).length > 0).map(({ crd }) => crd);
  if (stale.length > 0) {
    printNote(
      `the release has an outdated approval on ${named(stale, 3)}, which a server-side apply will now conflict on: ` +
        'remove it, or renew it with --output patch',
    );
  }
  return missing;
}
