// What the API server would make of a CRD itself, whatever objects it has.
import { jsonEqual } from '../../base/json.ts';
import { isLive, type Crd } from '../api/crd.ts';
import { MANIFEST_PATH, type Finding } from '../api/finding.ts';
import { droppedKeywords, withoutDroppedKeywords } from '../validity/dropped-keywords.ts';
import type { Fault } from '../validity/fault.ts';
import { faultsOf } from '../validity/faults.ts';
import { nameConflicts } from '../validity/name-conflicts.ts';
import { keysToNode, pathOfNode } from '../validity/nodes.ts';
import { unusableFields } from '../validity/unusable-fields.ts';

/** The most findings of one of these rules on one CRD. */
export const MAX_FAULTS = 100;

export type InstallabilityOptions = {
  /**
   * The new CRD is as the API server holds it, and that server has validated it or will in a dry run. Nothing is
   * predicted then of what it refuses or drops.
   */
  serverValidates?: boolean;
  /** The CRDs that would be installed beside this one. Their names are taken. */
  neighbours?: readonly Crd[];
};

type Proposal = { before?: Crd; after: Crd };

/** Both CRDs without the keywords that the server drops, so that a file equals what the cluster made of it. */
export function asStored<T extends Proposal>(change: T, { serverValidates }: InstallabilityOptions): T {
  const { before, after } = change;
  return {
    ...change,
    before: before && (isLive(before) ? before : withoutDroppedKeywords(before, serverValidates ? after : undefined)),
    after: serverValidates ? after : withoutDroppedKeywords(after, before && isLive(before) ? before : undefined),
  };
}

/** `differs` says that the comparison found a change. A CRD that stays as it is has no findings, whatever its faults. */
export function installability(change: Proposal, differs: boolean, options: InstallabilityOptions = {}): Finding[] {
  const { before, after } = change;
  const stored = before && isLive(before) ? before : undefined;
  const edited = differs || (!stored && !jsonEqual(before?.spec, after.spec));
  const predicts = !options.serverValidates;
  const findings = (faults: Fault[], kind: Pick<Finding, 'rule' | 'severity' | 'danger' | 'refused'>): Finding[] =>
    faults.slice(0, MAX_FAULTS).map((fault) => ({ ...kind, ...placed(fault, after), message: fault.message }));
  const dangerous = { severity: 'dangerous', danger: 'structural' } as const;

  const refusals = predicts && (edited || !sameMetadata(change)) ? faultsOf(after, before) : [];
  const invalid = findings(refusals, { rule: 'crd-invalid', ...dangerous, refused: true });
  if (!edited) return invalid;
  const dropped = predicts ? onlyNew((crd) => droppedKeywords(crd, stored), change) : [];
  return [
    ...invalid,
    ...findings(nameConflicts(after, options.neighbours ?? [], before), { rule: 'name-conflict', ...dangerous }),
    ...findings(onlyNew(unusableFields, change), { rule: 'field-unusable', severity: 'warning' }),
    ...findings(dropped, { rule: 'keyword-dropped', severity: 'warning' }),
  ];
}

/** A live CRD has labels and annotations from others too, so only those of the new one are compared. */
function sameMetadata({ before, after }: Proposal): boolean {
  return (['labels', 'annotations'] as const).every((map) =>
    Object.entries(after.metadata[map] ?? {}).every(([key, value]) => before?.metadata[map]?.[key] === value),
  );
}

/** The faults that the old CRD does not have at the same path. */
function onlyNew(find: (crd: Crd, known?: Crd) => Fault[], { before, after }: Proposal): Fault[] {
  const keyOf = ({ node, message }: Fault): string => `${node && pathOfNode(node)} ${message}`;
  const faults = find(after, before);
  const old = new Set(before && faults.length > 0 ? find(before).map(keyOf) : []);
  return faults.filter((fault) => !old.has(keyOf(fault)));
}

function placed(
  { version, node, at = [] }: Fault,
  crd: Crd,
): Pick<Finding, 'crd' | 'version' | 'path' | typeof MANIFEST_PATH> {
  const index = crd.spec.versions.findIndex(({ name }) => name === version);
  const toNode = node ? ['schema', 'openAPIV3Schema', ...keysToNode(node)] : [];
  return {
    crd: crd.metadata.name,
    ...(version !== undefined && { version }),
    ...(node && { path: pathOfNode(node) }),
    [MANIFEST_PATH]: [...(index < 0 ? [] : ['spec', 'versions', index]), ...toNode, ...at],
  };
}
