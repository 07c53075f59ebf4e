import type { Crd } from '../../analyzer/api/crd.ts';
import { HELM_FIELD_MANAGER } from '../../analyzer/api/helm-release.ts';
import type { KubeObject } from '../../analyzer/api/object.ts';
import { parseCrd } from '../../analyzer/manifest/crds.ts';
import { withoutDroppedKeywords } from '../../analyzer/validity/dropped-keywords.ts';
import { getOwn, isObject, memberOf } from '../../base/json.ts';
import { ownersOf, type FieldPath } from '../../install/crds/field-owners.ts';

/**
 * How Helm updates a CRD. Its three-way patch removes what the last manifest had and the new one lacks, and a
 * server-side apply removes what Helm owns. Both keep what others added, such as an injected `caBundle`.
 */
export type UpdateMethod = { kind: 'replace' } | { kind: 'apply' } | { kind: 'patch'; last: KubeObject | undefined };

type IsRemoved = (path: FieldPath, value: unknown) => boolean;

/** The CRD that the API server holds once Helm has updated `live` to `rendered`. */
export function patchedCrd(crd: Crd, live: Crd, method: UpdateMethod): Crd {
  const rendered = withoutDroppedKeywords(crd, live);
  if (method.kind === 'replace') return rendered;
  const isRemoved = method.kind === 'patch' ? presentIn(method.last) : ownedByHelm(live);
  const annotationsOf = ({ metadata }: Crd): object => metadata.annotations ?? {};
  const annotations = merged(['metadata', 'annotations'], annotationsOf(rendered), annotationsOf(live), isRemoved);
  const spec = merged(['spec'], rendered.spec, live.spec, isRemoved);
  return parseCrd({ ...rendered, metadata: { ...rendered.metadata, annotations }, spec });
}

/** Every list in a CRD's spec is replaced whole, so only maps are merged. */
function merged(path: FieldPath, rendered: unknown, live: unknown, isRemoved: IsRemoved): unknown {
  if (rendered === undefined) return isRemoved(path, live) ? undefined : live;
  if (!isObject(rendered) || !isObject(live)) return rendered;
  const entries = Object.keys({ ...live, ...rendered }).map((key): [string, unknown] => [
    key,
    merged([...path, key], getOwn(rendered, key), getOwn(live, key), isRemoved),
  ]);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

function presentIn(manifest: KubeObject | undefined): IsRemoved {
  return (path) => path.reduce(memberOf, manifest) !== undefined;
}

/** A value that another manager owns too stays. A map that loses Helm's part is of no use, and counts as removed. */
function ownedByHelm(live: Crd): IsRemoved {
  return (path, value) => {
    const isHelm = ownersOf(live, path).map(({ manager }) => manager === HELM_FIELD_MANAGER);
    return isHelm.includes(true) && (isObject(value) || !isHelm.includes(false));
  };
}
