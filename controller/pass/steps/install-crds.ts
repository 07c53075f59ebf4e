import {
  approvalsOn,
  APPROVE_ANNOTATION,
  CONDITIONAL_ANNOTATION,
  conditionalApprovalsOn,
  OWNER_ANNOTATION,
} from '../../../analyzer/api/annotations.ts';
import type { Crd } from '../../../analyzer/api/crd.ts';
import type { PackedCrd } from '../../../install/crds/packed-crd.ts';
import { isWrite, type BundleOptions, type BundlePlan, type Claim } from '../../../install/crds/plan.ts';
import { install, type InstallCallbacks, type InstallResult } from '../../../install/install.ts';
import type { BackupOutcome } from '../../../records/backups/outcome.ts';
import { failedWith } from '../../api/failure.ts';
import { isAbandoned, ownershipOptions } from '../../target/ownership.ts';
import { targetWitnesses } from '../../target/target-witnesses.ts';
import type { Pass } from '../pass.ts';
import type { InstallCrdsResult, Override } from '../results.ts';
import { backupTarget } from './backups.ts';
import { explainDryRun, explainRefusal, type Attempt } from './refusal.ts';
import { takeInventory } from './take-inventory.ts';

const ESTABLISH_TIMEOUT_MS = 60_000;

type Options = Omit<Attempt, 'bootstrap'> &
  Pick<BundleOptions, 'approveAll' | 'approveIfUnharmed'> &
  Pick<InstallCallbacks, 'onReviewed' | 'commit'> &
  Required<Pick<InstallCallbacks, 'shouldWrite'>>;

/** Installs a revision's CRDs as the Bootstrap, for an upgrade or a restore. The result holds no CRD and no plan. */
export async function installCrds(pass: Pass, crds: PackedCrd[], options: Options): Promise<InstallCrdsResult> {
  const { bootstrap, services, signal } = pass;
  const { revision, approveAll, approveIfUnharmed, repair } = options;
  const backups: BackupOutcome[] = [];
  const target = { ...(await bundleOptions(pass, backups)), approveAll, approveIfUnharmed, repair };
  pass.watchCrds(crds.map(({ outline }) => outline.metadata.name));
  const result = await install(
    { crds },
    {
      target,
      timeoutMs: ESTABLISH_TIMEOUT_MS,
      onReviewed: (plan) => {
        for (const { findings } of plan.verdicts) services.metrics.findings(findings);
        return options.onReviewed?.(plan);
      },
      shouldWrite: (dryRun) => {
        signal.throwIfAborted();
        return options.shouldWrite(dryRun);
      },
      commit: options.commit,
    },
  );
  const found = { ...summarize(result, revision), backups };
  const attempt = { ...options, bootstrap };
  if (result.outcome === 'held') return { ...found, failure: explainDryRun(result.dryRun.plan, attempt) };
  if (result.outcome !== 'installed') return { ...found, failure: explainRefusal(result.error, attempt) };
  return { ...found, ...(await takeInventory(pass, revision, result.applied).catch(failedWith('ApplyingCRDSFailed'))) };
}

async function bundleOptions(pass: Pass, outcomes: BackupOutcome[]): Promise<BundleOptions> {
  const { bootstrap, services, signal, spool } = pass;
  const { policy, namespace } = services.settings;
  const { unpackedBytes, pageBytes } = services.limits;
  const target = await pass.target();
  return {
    ...ownershipOptions(bootstrap),
    claim: (live) => claimOn(pass, live),
    client: target.client,
    witnesses: targetWitnesses(bootstrap, target, { client: services.client, namespace, signal, pageBytes }),
    policy,
    signal,
    finishesWrites: true,
    spool,
    unpackedBytes,
    backups: backupTarget(pass, target, outcomes),
    approvals: approvalsOn(bootstrap),
    conditionalApprovals: conditionalApprovalsOn(bootstrap),
  };
}

/** A CRD that bears another Bootstrap's marks is a conflict only for as long as that Bootstrap exists. */
async function claimOn(pass: Pass, live: Crd): Promise<Claim> {
  const { bootstrap, services } = pass;
  const claim = await ownershipOptions(bootstrap).claim(live);
  if (typeof claim === 'string') return claim;
  pass.watch(`bootstrap:${live.metadata.annotations?.[OWNER_ANNOTATION]}`);
  const abandoned = await isAbandoned(live, services.client, await pass.target());
  return ownershipOptions(bootstrap, { abandoned }).claim(live);
}

function summarize(result: InstallResult, revision: string): InstallCrdsResult {
  const { reviewed } = result;
  const review = reviewed && { revision, verdicts: reviewed.verdicts, fingerprint: reviewed.fingerprint };
  if (result.outcome === 'rejected' || result.outcome === 'held') return { review };
  const { applied } = result;
  const written = applied && { revision, names: applied.crds.filter(isWrite).map(({ name }) => name) };
  return { review, wrote: true, written, overrides: applied && overridesIn(applied) };
}

function overridesIn({ crds, options }: BundlePlan): Override[] {
  return crds.flatMap(({ verdict, approvals }): Override[] => {
    if (!verdict?.approved) return [];
    const conditional = verdict.allowedBy === 'conditional-approval' && !approvals?.[APPROVE_ANNOTATION];
    // We write an approval for what the Bootstrap approves. Without one, the approval was on the CRD already.
    if (!approvals?.[conditional ? CONDITIONAL_ANNOTATION : APPROVE_ANNOTATION]) {
      return [{ verdict, conditional, by: 'crd-annotation' }];
    }
    const bySpec = conditional ? options.approveIfUnharmed : options.approveAll;
    return [{ verdict, conditional, by: bySpec ? 'spec' : 'bootstrap-annotation' }];
  });
}
