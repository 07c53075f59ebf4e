import { ownershipOf } from '../../analyzer/api/annotations.ts';
import { convertsByWebhook, findVersion, servedVersions, storageVersion, type Crd } from '../../analyzer/api/crd.ts';
import type { Finding } from '../../analyzer/api/finding.ts';
import type { Verdict } from '../../analyzer/api/verdict.ts';
import { renderDenial } from '../../analyzer/report/denial.ts';
import { harmStateOf } from '../../analyzer/review/harm-state.ts';
import { planBundle, type BundleOptions } from '../crds/plan.ts';
import { install } from '../install.ts';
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

/** The findings that every move to another version causes. They are safe here, as the objects are checked and moved. */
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
  const given = options.approvals?.includes(whole?.fingerprint ?? '') || whole?.allowedBy === 'approval';
  const approved = options.approveAll || given;
  const expected = [...PART_OF_THE_MOVE, ...(servedVersions(release).length === 1 ? ['conversion-removed'] : [])];
  // The review assumes that the release reads the objects unconverted. With a live conversion webhook they are
  // converted first, so `version-incompatible` is a false alarm.
  if (convertsByWebhook(live)) expected.push('version-incompatible');
  if (whole && !approved)
    assertHarmless(whole, ({ rule, evidence }) => expected.includes(rule) || evidence === 'cleared');
  if (options.dryRun) return { objects: 0, trimmed: [] };

  /** Our own approval is conditional, so an object that is written meanwhile still stops the step. */
  const step = async (description: string, crd: Crd, toApprove: string | undefined): Promise<void> => {
    const full = approved || (await awaitsConversion(crd, options));
    const result = await install(
      { crds: [crd] },
      {
        target: { ...options, approveIfUnharmed: true, approveAll: options.approveAll || (full && 'first-review') },
        timeoutMs: options.timeoutMs,
        onReviewed: async ({ verdicts: [verdict] }) => {
          if (verdict && !approved)
            assertHarmless(
              { ...verdict, fingerprint: toApprove ?? verdict.fingerprint },
              full ? isUnconverted : isCleared,
            );
          await onStep?.(description, verdict);
        },
      },
    );
    if ('error' in result) throw result.error;
  };
  if (moves)
    await step(`store objects in ${storage}, beside the old versions`, bridge(live, release), whole?.fingerprint);
  if (moves) await onStep?.(`rewrite the objects in ${storage}`);
  const dropping = live.spec.versions.flatMap((version) => (findVersion(release, version.name) ? [] : version.name));
  const migration = await migrateStorage(client, name, { ...options, dropping });
  if (!moves) await moveManagers(client, live, { ...options, dropping });
  await step('apply the release', release, undefined);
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

function isCleared(finding: Finding): boolean {
  return harmStateOf([finding]) === 'none';
}

/** No review can tell what a conversion webhook makes of a new storage version. The migration checks each object. */
function isUnconverted(finding: Finding): boolean {
  return isCleared(finding) || (finding.rule === 'storage-version-changed' && finding.evidence === 'unchecked');
}

/** Whether that is all that keeps a conditional approval of this step from holding. */
async function awaitsConversion(crd: Crd, options: BundleOptions): Promise<boolean> {
  if (!convertsByWebhook(crd)) return false;
  const findings = (await planBundle([crd], options)).verdicts.flatMap((verdict) => verdict.findings);
  return findings.every(isUnconverted) && !findings.every(isCleared);
}

function assertHarmless(verdict: Verdict, isHarmless: (finding: Finding) => boolean): void {
  const findings = verdict.findings.filter((finding) => finding.blocking && !isHarmless(finding));
  if (findings.length === 0) return;
  const denial = renderDenial({ ...verdict, findings, override: undefined, notes: undefined });
  const advice = `To migrate anyway, run it again with --approve ${verdict.fingerprint}`;
  throw new MigrationError(`${denial}\n${advice}`, { stalled: true });
}
