import { messageOf } from '../../base/errors.ts';
import { counted, listed } from '../../base/text.ts';
import { CONFIRM_DELETION_ANNOTATION, ownershipOf } from '../api/annotations.ts';
import type { Crd } from '../api/crd.ts';
import type { Finding } from '../api/finding.ts';
import type { Verdict } from '../api/verdict.ts';
import type { Witnesses } from '../api/witnesses.ts';
import type { AcceptOptions } from './accept.ts';
import { contractsEnded } from './contracts/broken-contracts.ts';
import { keepCommand, ownerNote } from './crd-owners.ts';
import { annotateCommand, decide, letThrough, settle, withNote } from './decide.ts';
import { measureImpact } from './impact.ts';
import type { Policy } from './policy.ts';

const MAX_NAMESPACES = 8;

export type DeletionOptions = AcceptOptions & {
  signal?: AbortSignal;
  /** Who asks for the change, as the API server names them. */
  user?: string;
};

export async function reviewDeletion(
  crd: Crd,
  witnesses: Witnesses,
  policy: Policy,
  options: DeletionOptions = {},
): Promise<Verdict> {
  const { name, uid, deletionTimestamp } = crd.metadata;
  if (deletionTimestamp) return decide(name, [], policy);
  const asked = [objectsLost, contractsEnded].map((ask) => ask(crd, witnesses, options.signal));
  const findings = [...(await Promise.all(asked)).flat(), ...protection(crd)];
  return settle(decide(name, findings, policy, options), (denied) => {
    if (!uid) return denied;
    if (isConfirmed(crd)) return letThrough(denied, 'approval');
    const confirmable = { ...denied, override: annotateCommand(name, CONFIRM_DELETION_ANNOTATION, uid) };
    const note = ownerNote(crd, options.user);
    return note === undefined ? confirmable : { ...withNote(confirmable, note), keepCommand: keepCommand(name) };
  });
}

export function isConfirmed({ metadata: { uid, annotations } }: Crd): boolean {
  return Boolean(uid) && annotations?.[CONFIRM_DELETION_ANNOTATION]?.trim() === uid;
}

function protection(crd: Crd): Finding[] {
  const ownership = ownershipOf(crd);
  if (ownership === 'managed') return [];
  const message = `its ownership policy is ${ownership}, so others may depend on it`;
  return [
    { rule: 'protected-crd-deletion', severity: 'dangerous', danger: 'structural', crd: crd.metadata.name, message },
  ];
}

async function objectsLost(crd: Crd, witnesses: Witnesses, signal?: AbortSignal): Promise<Finding[]> {
  const base = { rule: 'crd-deletion', severity: 'dangerous', danger: 'structural', crd: crd.metadata.name } as const;
  try {
    const { count, names, namespaces, withFinalizers } = await measureImpact(crd, witnesses, signal);
    if (count === 0) return [];
    const first = namespaces.slice(0, MAX_NAMESPACES).map((share) => `${share.count} in ${share.name}`);
    const rest = namespaces.length - first.length;
    const where = [...first, ...(rest > 0 ? [`the rest in ${counted(rest, 'other namespace')}`] : [])];
    const breakdown = [where.join(', '), `${withFinalizers} with finalizers`].filter(Boolean).join('; ');
    const message = `deleting it would delete ${counted(count, 'object')} (${breakdown}): ${listed({ count, names })}`;
    return [{ ...base, message, evidence: 'hurt', affected: { count, names } }];
  } catch (error) {
    const message = `deleting it would delete its objects, which could not be counted: ${messageOf(error)}`;
    return [{ ...base, message, evidence: 'unchecked' }];
  }
}
