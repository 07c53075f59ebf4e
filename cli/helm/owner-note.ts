import { describeRelease, HELM_FIELD_MANAGER, releaseOf } from '../../analyzer/api/helm-release.ts';
import { named } from '../../base/text.ts';
import { ownersOf } from '../../install/crds/field-owners.ts';
import { isWrite, type PlannedCrd } from '../../install/crds/plan.ts';
import { printNote } from '../output.ts';

const EFFECTS = {
  // Our write makes us an owner of the spec, even where it changes nothing, and Helm 4 does not force its apply.
  apply:
    'After this write, the next "helm upgrade" with another spec fails on a conflict unless it is given ' +
    "--force-conflicts, and then puts the chart's spec back.",
  patch: `The next "helm upgrade" puts the chart's spec back, and needs --force-conflicts if it applies server-side.`,
};

/** Says what a write to the CRDs of a Helm release does to its next upgrade, once for each release. */
export function noteHelmOwners(crds: readonly PlannedCrd[]): void {
  const byNote = new Map<string, string[]>();
  for (const { name, live: outline, unpack } of crds.filter(isWrite)) {
    const release = outline && releaseOf(outline);
    const live = release && unpack().live;
    if (!live) continue;
    const applied = ownersOf(live, ['spec']).some(
      ({ manager, operation }) => manager === HELM_FIELD_MANAGER && operation === 'Apply',
    );
    const note = `to Helm ${describeRelease(release)}. ${EFFECTS[applied ? 'apply' : 'patch']}`;
    byNote.set(note, [...(byNote.get(note) ?? []), name]);
  }
  for (const [note, names] of byNote) {
    const advice = 'To avoid that, make the change with "helm upgrade", and approve it with "crd-guard approve".';
    printNote(`${named(names, 3)} ${names.length === 1 ? 'belongs' : 'belong'} ${note} ${advice}`);
  }
}
