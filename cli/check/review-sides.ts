import type { Crd } from '../../analyzer/api/crd.ts';
import type { Finding } from '../../analyzer/api/finding.ts';
import type { Witnesses } from '../../analyzer/api/witnesses.ts';
import type { Note } from '../../analyzer/report/json.ts';
import type { Reviewed } from '../../analyzer/report/sarif.ts';
import { combined, decide, settle } from '../../analyzer/review/decide.ts';
import type { Policy } from '../../analyzer/review/policy.ts';
import { isSameKindElsewhere, leftBehind, removalFinding } from '../../analyzer/review/removal.ts';
import { review, type ReviewOptions } from '../../analyzer/review/review.ts';
import { shippingFindings, storedObjectsOf } from '../../analyzer/review/shipping.ts';
import type { ClusterInput } from '../inputs/cluster.ts';
import type { InputOptions } from '../inputs/options.ts';
import { asApplied } from './outside-edits.ts';
import { shippingChanges } from './shipping.ts';
import type { Side, Sides } from './sides.ts';

export type Reviewer = { witnesses: Witnesses; policy: Policy; settings: ReviewOptions; options: InputOptions };

const UNLISTED = 'the kustomization no longer lists it; a tool that prunes would delete it with all its objects';

/** A verdict for each CRD on either side, by name. */
export async function reviewSides(sides: Sides, reviewer: Reviewer): Promise<Reviewed[]> {
  const { before, after } = sides;
  const { witnesses, policy, settings } = reviewer;
  // A CRD that the new side lacks stays installed, and keeps its names.
  const neighbours = [...new Map([...before.crds, ...after.crds])].flatMap(([name, { object }]) =>
    after.unlisted?.has(name) ? [] : object,
  );
  const reviews: Reviewed[] = [];
  for (const name of [...new Set([...before.crds.keys(), ...after.crds.keys()])].toSorted()) {
    const [was, is] = [before.crds.get(name), after.crds.get(name)];
    const change = { before: was?.object, after: is && was ? asApplied(is.object, was.object) : is?.object };
    const own =
      is && (await review(change, witnesses, policy, { ...settings, neighbours, serverValidates: after.live }));
    // An approval is of a spec. It says nothing of how the CRD is shipped, so it does not reach these findings.
    const findings = was ? await deliveryFindings(was.object, sides, reviewer) : [];
    const delivery = await settle(decide(name, findings, policy, settings));
    const manifest = is ?? was;
    if (manifest) reviews.push({ manifest, verdict: own ? combined(own, delivery) : delivery });
  }
  return reviews;
}

/** What becomes of a CRD because of where the new side has it, or because it has it nowhere. */
async function deliveryFindings(crd: Crd, sides: Sides, { witnesses, options }: Reviewer): Promise<Finding[]> {
  const { name } = crd.metadata;
  const { before, after } = sides;
  const findings: Finding[] = [];
  for (const change of shippingChanges(crd, sides, options))
    findings.push(...(await shippingFindings(change, witnesses)));
  if (!after.crds.has(name)) findings.push(await removalFinding(crd, addedCrds(sides), witnesses));
  else if (after.unlisted?.has(name) && isListed(name, before)) {
    findings.push({ rule: 'crd-removed', severity: 'warning', crd: name, message: UNLISTED });
  }
  return findings;
}

function isListed(name: string, { unlisted }: Side): boolean {
  return unlisted !== undefined && !unlisted.has(name);
}

function addedCrds({ before, after }: Sides): Crd[] {
  return [...after.crds].flatMap(([name, { object }]) => (before.crds.has(name) ? [] : object));
}

/** A new CRD may replace a live one of another group. Unrelated projects use the same kinds too, so this is only a note. */
export async function formerGroupNotes(sides: Sides, cluster: ClusterInput, witnesses: Witnesses): Promise<Note[]> {
  const pluralOf = (name: string): string | undefined => name.split('.')[0];
  const notes: Note[] = [];
  const fresh = addedCrds(sides);
  const plurals = new Set(fresh.map(({ metadata }) => pluralOf(metadata.name)));
  if (plurals.size === 0) return [];
  const namesakes = await cluster.crdsNamed(
    (name) => plurals.has(pluralOf(name)) && !sides.before.crds.has(name),
    () => undefined,
  );
  for (const { object: old } of namesakes) {
    const successor = fresh.find((crd) => isSameKindElsewhere(crd, old));
    const affected = successor && (await storedObjectsOf(old, witnesses));
    if (!successor || !affected?.count) continue;
    notes.push({
      crd: successor.metadata.name,
      message: `if it replaces ${old.metadata.name}, ${leftBehind(affected)}`,
    });
  }
  return notes;
}
