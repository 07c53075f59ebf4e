import { InvalidArgumentError } from 'commander';
import { oneLine } from '../../base/text.ts';
import { holdsCrds } from '../../install/crds/recorded.ts';
import type { KubeClient } from '../../kube/client.ts';
import { describeKey } from '../../records/history/format.ts';
import { History, newestRevisions, type Revision } from '../../records/history/history.ts';
import { statusOf } from '../../records/history/run.ts';
import type { Store } from '../../records/store/store.ts';
import { printNote } from '../output.ts';
import { describeStore, ELSEWHERE } from './store-options.ts';

export const NAME_HELP =
  "the name given to apply --name, or a Bootstrap's NAMESPACE/NAME (or NAME, if only one has it)";

const MAX_SUGGESTIONS = 20;

export function historyName(name: string): string {
  if (/^[a-z\d][\w.-]{0,252}$/i.test(name)) return name;
  throw new InvalidArgumentError('Use up to 253 letters, digits, dots, dashes and underscores.');
}

/** A bare name is that of `apply --name` where there is one, and else a Bootstrap's. */
export async function findHistory(store: Store, name: string): Promise<History> {
  const keys = (await newestRevisions(store)).map(({ key }) => key);
  const exact = keys.find((key) => describeKey(key) === name);
  const bootstraps = keys.filter((key) => key.namespace !== undefined && key.name === name);
  const alike = bootstraps.map(describeKey).join(', ');
  if (exact && alike) printNote(`${name} is the bundle of apply --name; for a Bootstrap, name one of: ${alike}`);
  const key = exact ?? (bootstraps.length === 1 ? bootstraps[0] : undefined);
  if (key) return new History(store, key);
  if (alike) throw new Error(oneLine(`several Bootstraps are named ${name}; give one of: ${alike}`));
  const known = keys.slice(0, MAX_SUGGESTIONS).map(describeKey).join(', ');
  const hint = known ? `it has history for: ${known}` : ELSEWHERE;
  throw new Error(oneLine(`no history for ${name} in ${describeStore(store)}; ${hint}`));
}

/** The same, for a command that has nothing to do on a Bootstrap. */
export async function findBundleHistory(store: Store, name: string): Promise<History> {
  const history = await findHistory(store, name);
  if (history.key.namespace === undefined) return history;
  throw new Error(oneLine(`${describeKey(history.key)} is a Bootstrap; give a name that was given to apply --name`));
}

/** The revision of that number, else the last with that version. */
export function findRevision(revisions: Revision[], wanted: string, name: string): Revision {
  const found =
    revisions.find(({ number }) => `${number}` === wanted) ?? revisions.findLast(({ revision }) => revision === wanted);
  if (!found) throw noRevision(`${name} has no revision ${wanted}`, revisions);
  return found;
}

export function noRevision(problem: string, revisions: Revision[]): Error {
  return new Error(
    oneLine(`${problem}; its revisions are: ${revisions.map(({ number }) => number).join(', ') || 'none'}`),
  );
}

/** What there is to say of a run beside its status. */
export function explainRun(revision: Revision): string | undefined {
  return statusOf(revision) === 'abandoned' ? 'its run stopped before it ended; run it again' : revision.run.failure;
}

/** The last revision that was applied, unless it has been deleted since. */
export async function installedRevision(history: History): Promise<Revision | undefined> {
  const latest = await history.latest();
  return latest?.run.deletedAt ? undefined : latest;
}

/**
 * Settles the record that an earlier run left pending. One that holds more than CRDs is removed, since the cluster
 * cannot show whether that run got to its end.
 */
export function settleHistory(history: History, target: KubeClient): Promise<void> {
  return history.settle((objects) => holdsCrds(target, objects));
}
