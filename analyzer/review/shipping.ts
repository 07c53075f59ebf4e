// How a CRD is shipped is part of a change. Helm owns what comes from `templates/` and is no hook: an upgrade deletes what
// has left that set, and refuses to take over what it does not own.
import { counted, listed } from '../../base/text.ts';
import { isKeptOnUpgrade, RESOURCE_POLICY_ANNOTATION } from '../api/annotations.ts';
import { isLive, type Crd } from '../api/crd.ts';
import type { Affected, Finding } from '../api/finding.ts';
import type { Witnesses } from '../api/witnesses.ts';
import { annotateCommand } from './decide.ts';
import { isConfirmed } from './deletion.ts';
import { measureImpact } from './impact.ts';

/** Where a CRD is, seen from one release's chart. */
export type Shipping = 'templates' | 'crds' | 'hook' | 'elsewhere';

export type ShippingChange = { before: Crd; from: Shipping; to: Shipping };

const PLACES: Record<Shipping, string> = {
  templates: 'templates/',
  crds: 'crds/',
  hook: 'a hook',
  elsewhere: 'another chart',
};

export async function shippingFindings({ before, from, to }: ShippingChange, witnesses: Witnesses): Promise<Finding[]> {
  const crd = before.metadata.name;
  if (from === to || (from !== 'templates' && to !== 'templates')) return [];
  if (to === 'templates') {
    const message = `it moves from ${PLACES[from]} to templates/, so helm upgrade fails, as the release does not own it: upgrade once with --take-ownership`;
    return [{ rule: 'helm-cannot-adopt', severity: 'warning', crd, message }];
  }
  if (isKeptOnUpgrade(before) || isConfirmed(before)) return [];
  const affected = await storedObjectsOf(before, witnesses);
  const move = to === 'elsewhere' ? "leaves the chart's templates/" : `moves from templates/ to ${PLACES[to]}`;
  const loss = !affected ? ', with all its objects' : affected.count > 0 ? `, with ${describeObjects(affected)}` : '';
  const remedy = isLive(before)
    ? `first: ${annotateCommand(crd, RESOURCE_POLICY_ANNOTATION, 'keep')}`
    : `first ship a release that annotates it ${RESOURCE_POLICY_ANNOTATION}: keep`;
  const message = `it ${move}, so helm upgrade deletes it${loss}; ${remedy}`;
  const harm = affected && affected.count > 0 ? ({ evidence: 'hurt', affected } as const) : {};
  return [{ rule: 'helm-deletes-crd', severity: 'dangerous', danger: 'structural', crd, message, ...harm }];
}

/** Nothing if they cannot be counted. */
export async function storedObjectsOf(crd: Crd, witnesses: Witnesses): Promise<Affected | undefined> {
  const impact = await measureImpact(crd, witnesses).catch(() => undefined);
  return impact && { count: impact.count, names: impact.names };
}

export function describeObjects(affected: Affected): string {
  return `${counted(affected.count, 'object')} (${listed(affected)})`;
}
