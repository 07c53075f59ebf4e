import { ownershipOf } from '../../analyzer/api/annotations.ts';
import { convertsByWebhook, findVersion, servedVersions, storageVersion, type Crd } from '../../analyzer/api/crd.ts';
import type { Finding } from '../../analyzer/api/finding.ts';
import type { Verdict } from '../../analyzer/api/verdict.ts';
import { renderDenial } from '../../analyzer/report/denial.ts';
import { applyBundle, dryRunBundle } from '../crds/apply.ts';
import { planBundle, type BundleOptions } from '../crds/plan.ts';
import { waitForBundle } from '../crds/wait.ts';
import type { MigrationOptions } from './each-object.ts';
import { MigrationError } from './errors.ts';
import { assertNothingLost } from './losses.ts';
import { migrateStorage, type Migration } from './migrate.ts';
import { moveManagers } from './rewrite.ts';

export type CarryOptions = BundleOptions &
  MigrationOptions & {
    timeoutMs: number;
    /** Check, and write nothing. */
    dryRun?: boolean;
    /** Told of each step before it is taken, with the review of what it changes in the CRD. */
    onStep?: (step: string, verdict?: Verdict) => Promise<void>;
  };

/** What any move to another version is found to do. The check of the objects is what makes these safe. */
const PART_OF_THE_MOVE = ['stored-version-in-use', 'storage-version-changed', 'version-removed', 'version-unserved'];

/**
 * Takes a CRD to a release that drops a stored version. The API server allows that only in two steps, with a
 * migration between them. Each step starts from what the cluster holds, so a run that was cut short can be repeated.
 */
export async function carryTo(live: Crd, release: Crd, options: CarryOptions): Promise<Migration> {
  const { client, onStep } = options;
  const { name } = live.metadata;
  if ([live, release].some((crd) => ownershipOf(crd) === 'external')) {
    throw new MigrationError(`${name} is external: migrating it is left to whoever manages it`, { stalled: true });
  }
  const storage = storageVersion(release)?.name;
  const moves = live.status?.storedVersions?.some((version) => version !== storage);
  if (canCheckAhead(live, release)) await assertNothingLost(client, live, release, options);
  const [whole] = (await planBundle([release], options)).verdicts;
  const approved = options.approveAll || options.approvals?.includes(whole?.fingerprint ?? '') || whole?.approved;
  const expected = [...PART_OF_THE_MOVE, ...(servedVersions(release).length === 1 ? ['conversion-removed'] : [])];
  // The review takes the release to read the objects as they are, where the live webhook will convert them first.
  if (!approved) assertHarmless(whole, convertsByWebhook(live) ? [...expected, 'version-incompatible'] : expected);
  if (options.dryRun) return { objects: 0, trimmed: [] };

  const step = async (description: string, crd: Crd, checked: boolean): Promise<void> => {
    const plan = await planBundle([crd], { ...options, approveAll: true });
    if (checked) assertHarmless(plan.verdicts[0], expected);
    await onStep?.(description, plan.verdicts[0]);
    // If someone changes the CRD meanwhile, only the change that was just reviewed is approved.
    await waitForBundle(await applyBundle(await dryRunBundle({ ...plan, options })), options.timeoutMs);
  };
  if (moves) await step(`store objects in ${storage}, beside the old versions`, bridge(live, release), false);
  if (moves) await onStep?.(`rewrite the objects in ${storage}`);
  const dropping = live.spec.versions.flatMap((version) => (findVersion(release, version.name) ? [] : version.name));
  const migration = await migrateStorage(client, name, { ...options, dropping });
  if (!moves) await moveManagers(client, live, { ...options, dropping });
  await step('apply the release', release, !approved);
  return migration;
}

/** Webhook conversion can be tried out only once the new version is installed, so then the migration does the check. */
export function canCheckAhead(live: Crd, release: Crd): boolean {
  return ![live, release].some(convertsByWebhook);
}

/** The live CRD, with the release's storage version as its own. */
function bridge(live: Crd, release: Crd): Crd {
  const kept = live.spec.versions.map((version) => {
    const shipped = findVersion(release, version.name);
    return shipped?.storage ? shipped : { ...version, storage: false };
  });
  const added = release.spec.versions.filter((version) => version.storage && !findVersion(live, version.name));
  const { conversion } = (convertsByWebhook(live) ? live : release).spec;
  return { ...release, spec: { ...live.spec, versions: [...kept, ...added], conversion } };
}

/** Whatever else the release changes is approved only where the objects and templates show that it hurts none. */
function assertHarmless(verdict: Verdict | undefined, expected: string[]): void {
  const harms = ({ blocking, rule, evidence }: Finding): boolean =>
    blocking === true && !expected.includes(rule) && evidence !== 'cleared';
  const findings = verdict?.findings.filter(harms) ?? [];
  if (!verdict || findings.length === 0) return;
  const denial = renderDenial({ ...verdict, findings, override: undefined });
  const advice = `To migrate anyway, run it again with --approve ${verdict.fingerprint}`;
  throw new MigrationError(`${denial}\n${advice}`, { stalled: true });
}
