import { approvalsOn, APPROVE_ANNOTATION, OWNER_ANNOTATION } from '../../../analyzer/api/annotations.ts';
import type { Crd } from '../../../analyzer/api/crd.ts';
import { renderWarnings } from '../../../analyzer/report/denial.ts';
import { planBundle, type BundleOptions, type BundlePlan } from '../../../install/crds/plan.ts';
import { OWNED_LABEL } from '../../api/bootstrap.ts';
import { isAbandoned, ownershipOptions } from '../../target/ownership.ts';
import { targetWitnesses } from '../../target/target-witnesses.ts';
import type { Pass } from '../pass.ts';

/** Reviews the CRDs against the target's, and against its objects. It writes nothing. */
export async function planChange(
  pass: Pass,
  crds: Crd[],
  overrides: Pick<BundleOptions, 'approveAll' | 'repair'>,
): Promise<BundlePlan> {
  const { bootstrap, services } = pass;
  const { policy, namespace } = services.settings;
  const target = await pass.target();
  pass.watchCrds(crds.map(({ metadata }) => metadata.name));
  const options = {
    client: target.client,
    witnesses: targetWitnesses(bootstrap, target, { client: services.client, namespace }),
    policy,
    approvals: approvalsOn(bootstrap),
    ...overrides,
  };
  let plan = await planBundle(crds, { ...options, ...ownershipOptions(bootstrap) });
  const abandoned = await abandonedIn(pass, plan);
  if (abandoned.size > 0) plan = await planBundle(crds, { ...options, ...ownershipOptions(bootstrap, abandoned) });
  for (const { findings } of plan.verdicts) services.metrics.findings(findings);
  return plan;
}

/** The CRDs that bear the marks of a Bootstrap that is gone. */
async function abandonedIn(pass: Pass, { crds }: BundlePlan): Promise<Set<string>> {
  const { client, interests } = pass.services;
  const abandoned = new Set<string>();
  for (const { name, live, conflict } of crds) {
    if (!conflict || !live || !isMarked(live)) continue;
    interests.add(pass.key, `bootstrap:${live.metadata.annotations?.[OWNER_ANNOTATION]}`);
    if (await isAbandoned(live, client, await pass.target())) abandoned.add(name);
  }
  return abandoned;
}

function isMarked({ metadata }: Crd): boolean {
  return Boolean(metadata.annotations?.[OWNER_ANNOTATION] || metadata.labels?.[OWNED_LABEL]);
}

/** Leaves an Event for each dangerous change that went through, saying on whose word. */
export function reportOverrides(pass: Pass, { crds, options }: BundlePlan): void {
  for (const { name, verdict, approval } of crds) {
    if (!verdict?.approved) continue;
    const setting = options.approveAll ? 'spec.ignoreBreakingChanges' : `the ${APPROVE_ANNOTATION} annotation`;
    const by = approval ? `${setting} of Bootstrap ${pass.key}` : `its ${APPROVE_ANNOTATION} annotation`;
    const lines = [
      `Applied change ${verdict.fingerprint} to ${name}, as approved by ${by}`,
      ...renderWarnings(verdict),
    ];
    pass.events.push({ type: 'Warning', reason: 'BreakingChangeApproved', message: lines.join('\n') });
  }
}
