import { ownershipOf } from '../../../analyzer/api/annotations.ts';
import type { Crd } from '../../../analyzer/api/crd.ts';
import { renderDenial } from '../../../analyzer/report/denial.ts';
import { mayHurt } from '../../../analyzer/review/harm-state.ts';
import { DEFAULT_POLICY } from '../../../analyzer/review/policy.ts';
import { review } from '../../../analyzer/review/review.ts';
import { messageOf } from '../../../base/errors.ts';
import { poll } from '../../../base/poll.ts';
import { backUp } from '../../../install/crds/backup.ts';
import { isAdmissionDenial } from '../../../install/crds/errors.ts';
import { hasCode } from '../../../kube/errors.ts';
import { listAll } from '../../../kube/list.ts';
import { crdPath, CRDS, pathOf } from '../../../kube/paths.ts';
import type { BackupOutcome } from '../../../records/backups/outcome.ts';
import { listedCrds, OWNED_LABEL } from '../../api/bootstrap.ts';
import { asFailure, failedWith, Failure } from '../../api/failure.ts';
import { CredentialsGone, type Target } from '../../target/connect.ts';
import { readCrdMetadata, type CrdMetadata } from '../../target/crd-metadata.ts';
import { ownedLabel, owns } from '../../target/ownership.ts';
import { targetWitnesses } from '../../target/target-witnesses.ts';
import type { Pass } from '../pass.ts';
import type { DeletionResult } from '../results.ts';
import { backupTarget } from '../steps/backups.ts';

const SERVICE_ACCOUNTS = { apiVersion: 'v1', plural: 'serviceaccounts' };

/** A CRD whose objects have finalizers may take for ever to go, and needs nothing more from us. */
const DELETION_WAIT_MS = 5000;

/** Does what a deleted Bootstrap asks for. With no failure, its finalizer may go. */
export async function finalize(pass: Pass): Promise<DeletionResult> {
  const { spec, status } = pass.bootstrap;
  const result: DeletionResult = spec?.prune
    ? await prune(pass).catch(failedWith('PruneFailed'))
    : { kept: listedCrds(status) };
  if (result.failure) return result;
  try {
    await pass.history.clear();
    return result;
  } catch (error) {
    // What was kept is told once, by the pass that lets the Bootstrap go.
    return { pruned: result.pruned, backups: result.backups, failure: asFailure(error, 'HistoryFailed') };
  }
}

async function prune(pass: Pass): Promise<DeletionResult> {
  const { spec } = pass.bootstrap;
  if (spec?.suspend) return { skipped: 'the Bootstrap is suspended' };
  if (spec?.dryRun) return { skipped: 'the Bootstrap is a dry run' };
  let names: string[];
  try {
    const target = await pass.target();
    const missing = await missingServiceAccount(pass, target);
    if (missing) return { skipped: `ServiceAccount ${missing} does not exist` };
    names = await ownedNames(pass, target);
  } catch (error) {
    const unusable = error instanceof CredentialsGone || (error instanceof Failure && error.reason === 'InvalidSpec');
    const borrowed = spec?.kubeConfig ?? pass.services.settings.defaultServiceAccount;
    if (unusable || (borrowed && hasCode(error, 401, 403))) return { skipped: messageOf(error) };
    throw new Failure('PruneFailed', 'retried', messageOf(error), { cause: error });
  }
  return deleteCrds(pass, names);
}

/**
 * The API server lets us impersonate a ServiceAccount that is gone, so we look for it. In a remote target we do not,
 * since RBAC there can name a ServiceAccount that never existed.
 */
async function missingServiceAccount({ bootstrap, services }: Pass, target: Target): Promise<string | undefined> {
  const { serviceAccount: name, server } = target;
  if (name === undefined || server !== undefined) return undefined;
  const path = pathOf(SERVICE_ACCOUNTS, { namespace: bootstrap.metadata.namespace, name });
  try {
    return (await services.client.find(path)) ? undefined : name;
  } catch (error) {
    if (hasCode(error, 403)) return undefined;
    throw error;
  }
}

/** Asks both the label and the status: a crash can keep a CRD out of the status, and an identity may lack `list`. */
async function ownedNames({ bootstrap }: Pass, { client }: Target): Promise<string[]> {
  const query = { labelSelector: `${OWNED_LABEL}=${ownedLabel(bootstrap.metadata.name)}` };
  const labelled = await listAll<CrdMetadata>(client, pathOf(CRDS), { metadataOnly: true, query }).catch((error) => {
    if (hasCode(error, 403)) return [];
    throw error;
  });
  const others = listedCrds(bootstrap.status).filter((name) => !labelled.some((crd) => crd.metadata.name === name));
  return [...labelled, ...(await readCrdMetadata(client, others))].map(({ metadata }) => metadata.name);
}

async function deleteCrds(pass: Pass, names: string[]): Promise<DeletionResult> {
  const { bootstrap, services, signal } = pass;
  const target = await pass.target();
  const witnesses = targetWitnesses(bootstrap, target, {
    namespace: services.settings.namespace,
    pageBytes: services.limits.pageBytes,
    client: services.client,
    signal,
  });
  const [pruned, denials]: [string[], string[]] = [[], []];
  const backups: BackupOutcome[] = [];
  const saving = { backups: backupTarget(pass, target, backups), witnesses, policy: services.settings.policy, signal };
  pass.watchCrds(names);
  try {
    for (const name of names) {
      const crd = await target.client.find<Crd>(crdPath(name));
      if (!crd || !owns(bootstrap, crd) || ownershipOf(crd) !== 'managed' || crd.metadata.deletionTimestamp) continue;
      // The default policy is used whatever the configured mode, so that a prune never deletes objects unconfirmed.
      const verdict = await review({ before: crd }, witnesses, DEFAULT_POLICY, { signal });
      signal.throwIfAborted();
      if (verdict.allowed && mayHurt(verdict)) await backUp({ before: crd }, saving);
      const denial = verdict.allowed ? await deleteCrd(target, crd) : renderDenial(verdict, 1024);
      if (denial) denials.push(denial);
      else pruned.push(name);
    }
    await poll(async () => (await readCrdMetadata(target.client, pruned))[0], { timeoutMs: DELETION_WAIT_MS, signal });
  } catch (error) {
    return { pruned, backups, failure: asFailure(error, 'PruneFailed') };
  }
  if (denials.length === 0) return { pruned, backups };
  const where = target.server ? ` in ${target.server}` : '';
  const headline = `Pruning waits for a confirmation${where}: see kubectl describe. To keep the CRDs, unset spec.prune`;
  return { pruned, backups, failure: new Failure('DeletionBlocked', 'stalled', [headline, ...denials].join('\n')) };
}

/** Deletes the CRD only as it was reviewed. Returns a webhook's denial. */
async function deleteCrd({ client }: Target, { metadata }: Crd): Promise<string | undefined> {
  const preconditions = { uid: metadata.uid, resourceVersion: metadata.resourceVersion };
  try {
    await client.delete(crdPath(metadata.name), { body: { preconditions } });
    return undefined;
  } catch (error) {
    if (isAdmissionDenial(error)) return messageOf(error);
    throw error;
  }
}
