import { jsonEqual } from '../../../base/json.ts';
import { convertsByWebhook, findVersion, listVersion, type Crd, type CrdVersion } from '../../api/crd.ts';
import type { Finding } from '../../api/finding.ts';
import { mergesAlike, mergeTypeOf } from '../../model/life/merge-type.ts';

/**
 * Rules that need evidence though they are not dangerous. A proof covers only the objects that the old schema accepts,
 * and one stored under a still older schema need not be among them. The `scale` subresource validates its fields, and
 * `status` drops one.
 */
const ALWAYS = new Set(['constraint-implied', 'subresource-added', 'subresource-changed']);

/** Rules that let a version show more of what is stored. */
const SHOWS_MORE = new Set(['field-added', 'constraint-loosened']);

/** Gives a test for the findings that could hurt a stored object. For all others, nothing is listed. */
export function wantsEvidence(before: Crd | undefined, after: Crd): (finding: Finding) => boolean {
  let differ: boolean | undefined;
  return ({ rule, severity, path, version = '' }) => {
    if (severity === 'dangerous' || (severity === 'warning' && path !== undefined) || ALWAYS.has(rule)) return true;
    if (!before || convertsByWebhook(after)) return false;
    if (SHOWS_MORE.has(rule)) return (differ ??= versionsDiffer(before));
    return rule === 'version-added' && isUnlikeOthers(before, after, version);
  };
}

/** Where all versions have the same fields, a field that one gains is in no stored object. */
function versionsDiffer(crd: Crd): boolean {
  const [first, ...others] = crd.spec.versions;
  return others.some((other) => {
    if (!first || jsonEqual(first.schema, other.schema)) return false;
    const [a, b] = [mergeTypeOf(crd, first), mergeTypeOf(crd, other)];
    return !mergesAlike(a, b) || !mergesAlike(b, a);
  });
}

/** Where all versions are alike and one is served, a newly served copy does what that one does. */
function isUnlikeOthers(before: Crd, after: Crd, name: string): boolean {
  const added = findVersion(after, name);
  if (!added?.served) return false;
  const differs = ({ schema, subresources }: CrdVersion): boolean =>
    !jsonEqual([schema, subresources], [added.schema, added.subresources]);
  return !listVersion(before) || before.spec.versions.some(differs);
}
