import type { Crd } from '../../analyzer/api/crd.ts';
import { deletionState, keepCommand, ownerName, type CrdOwner } from '../../analyzer/review/crd-owners.ts';
import { lookUpOwners } from '../../audit/crd-owners.ts';
import { named } from '../../base/text.ts';
import type { Removal } from '../../install/resources/remove.ts';
import type { KubeClient } from '../../kube/client.ts';
import { crdPath } from '../../kube/paths.ts';
import { Refusal } from './session.ts';

/** Refuses removals that take the last owner of a CRD which is meant to stay, since the garbage collector would delete it. */
export async function protectOwnedCrds(client: KubeClient, staying: string[], removals: Removal[]): Promise<void> {
  const possibleOwners = removals.filter(({ object, found, kept }) => found && !kept && !object.metadata?.namespace);
  const going = new Set(possibleOwners.map(({ found }) => found?.uid));
  if (going.size === 0) return;
  const lines: string[] = [];
  for (const name of staying) {
    const crd = await client.find<Crd>(crdPath(name));
    const lost = crd?.metadata.ownerReferences?.filter(({ uid }) => going.has(uid)) ?? [];
    if (!crd || lost.length === 0) continue;
    const owners = await lookUpOwners(client, crd);
    const after = owners.map((owner): CrdOwner => (going.has(owner.uid) ? { ...owner, state: 'gone' } : owner));
    if (['none', 'started'].includes(deletionState(crd, after))) continue;
    lines.push(
      `${name} is owned by ${named(lost.map(ownerName))}, so the garbage collector would delete it too, with its objects.`,
      `To keep it: ${keepCommand(name)}`,
    );
  }
  if (lines.length > 0) throw new Refusal([...lines, 'Nothing was deleted.'].join('\n'));
}
