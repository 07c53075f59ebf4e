import { oneLine } from '../../base/text.ts';
import { holdsCrds } from '../../install/crds/recorded.ts';
import type { KubeClient } from '../../kube/client.ts';
import { describeKey } from '../../records/history/format.ts';
import { History, historyKeys } from '../../records/history/history.ts';
import type { Store } from '../../records/store/store.ts';
import { printNote } from '../output.ts';
import { describeStore, ELSEWHERE } from './store-options.ts';

export const NAME_HELP =
  "the name given to apply --name, or a Bootstrap's NAMESPACE/NAME (or NAME, if only one has it)";

const MAX_SUGGESTIONS = 20;

/** A bare name is that of `apply --name` where there is one, and else a Bootstrap's. */
export async function findHistory(store: Store, name: string): Promise<History> {
  const keys = await historyKeys(store);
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

/**
 * Settles the record that an earlier run left pending. One that holds more than CRDs is removed, since the cluster
 * cannot show whether that run got to its end.
 */
export function settleHistory(history: History, target: KubeClient): Promise<void> {
  return history.settle((objects) => holdsCrds(target, objects));
}
