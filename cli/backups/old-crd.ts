import { OWNER_ANNOTATION } from '../../analyzer/api/annotations.ts';
import type { Crd } from '../../analyzer/api/crd.ts';
import { backupSettingsOf, type Policy } from '../../analyzer/review/policy.ts';
import { messageOf } from '../../base/errors.ts';
import { shellWord } from '../../base/text.ts';
import { withOldSpec } from '../../install/restore/crd.ts';
import { unrecordedSuccessor } from '../../install/restore/situation.ts';
import { hasCode } from '../../kube/errors.ts';
import { BOOTSTRAPS, pathOf } from '../../kube/paths.ts';
import type { OpenBackup } from '../../records/backups/reader.ts';
import { SegmentWriter } from '../../records/backups/writer.ts';
import type { Store } from '../../records/store/store.ts';
import { locatorFor } from '../operations/bundle.ts';
import type { InstallFlags } from '../operations/install-flags.ts';
import { installAndSummarize, type Installation } from '../operations/install-report.ts';
import { FIELD_MANAGER, Refusal, type Session } from '../operations/session.ts';
import { printNote } from '../output.ts';

export type RestoreRun = Session & { store: Store; policy: Policy; backup: OpenBackup };

/** Gives the live CRD the backup's spec, through the review that any change gets. */
export async function bringBackOldCrd(run: RestoreRun, live: Crd, flags: InstallFlags): Promise<void> {
  const { client, witnesses, policy, store, backup } = run;
  await assertNoController(run, live);
  const commit: Installation['commit'] = async (_content, write) => {
    await recordSuccessor(run, live);
    return write();
  };
  const target = { client, witnesses, policy, fieldManager: FIELD_MANAGER };
  const installation = { target, locator: locatorFor(client, {}), commit, store, undoes: backup.id };
  const crds = [withOldSpec(live, backup.before, FIELD_MANAGER)];
  await installAndSummarize({ crds, resources: [], hooks: [] }, installation, flags);
}

/** The controller would take the old spec for drift, and could drop the fields again before their values are back. */
async function assertNoController({ client }: RestoreRun, live: Crd): Promise<void> {
  const [namespace, name] = live.metadata.annotations?.[OWNER_ANNOTATION]?.split('/') ?? [];
  if (!namespace || !name) return;
  const bootstrap = await client
    .find<{ spec?: { suspend?: boolean } }>(pathOf(BOOTSTRAPS, { namespace, name }))
    .catch((error: unknown) => (hasCode(error, 403) ? undefined : Promise.reject(error)));
  if (!bootstrap || bootstrap.spec?.suspend) return;
  const suspend = `kubectl patch bootstrap ${shellWord(name)} -n ${shellWord(namespace)} --type merge -p '{"spec":{"suspend":true}}'`;
  throw new Refusal(
    `${live.metadata.name} belongs to Bootstrap ${namespace}/${name}, which would undo this. Nothing was written.\n` +
      `Suspend it, then run this again: ${suspend}`,
  );
}

/** Once the old spec is back, only the backup can tell a later run which fields were dropped. */
async function recordSuccessor({ store, policy, backup }: RestoreRun, live: Crd): Promise<void> {
  const after = unrecordedSuccessor(backup, live);
  if (!after) return;
  const writer = new SegmentWriter({ store, settings: backupSettingsOf(policy) }, backup.header, { after });
  await writer.commit({ objects: 0 }).catch(async (error: unknown) => {
    await writer.discard();
    printNote(`the backup could not note which fields were dropped: ${messageOf(error)}`);
  });
}
