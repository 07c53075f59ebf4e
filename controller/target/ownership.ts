import { OWNER_ANNOTATION } from '../../analyzer/api/annotations.ts';
import { objectName } from '../../analyzer/api/object.ts';
import { sha256 } from '../../base/sha256.ts';
import type { BundleOptions } from '../../install/crds/plan.ts';
import type { KubeClient } from '../../kube/client.ts';
import { hasCode } from '../../kube/errors.ts';
import { listAll } from '../../kube/list.ts';
import { BOOTSTRAPS, pathOf } from '../../kube/paths.ts';
import { FIELD_MANAGER, listedCrds, OWNED_LABEL, type Bootstrap } from '../api/bootstrap.ts';
import type { Target } from './connect.ts';
import type { CrdMetadata } from './crd-metadata.ts';

const MAX_LABEL_LENGTH = 63;

/** A Bootstrap's name as a label value. */
export function ownedLabel(name: string): string {
  if (name.length <= MAX_LABEL_LENGTH) return name;
  const hash = sha256(name).slice(0, 10);
  return `${name.slice(0, MAX_LABEL_LENGTH - hash.length - 1)}-${hash}`;
}

/**
 * Whether a CRD belongs to this Bootstrap. Our annotation says so exactly. crd-bootstrap left only a label with the
 * Bootstrap's name and no namespace, so a CRD with only that must also be listed in the Bootstrap's status.
 */
export function owns(bootstrap: Bootstrap, { metadata }: CrdMetadata): boolean {
  const owner = metadata.annotations?.[OWNER_ANNOTATION];
  if (owner) return owner === objectName(bootstrap);
  const label = metadata.labels?.[OWNED_LABEL];
  return label === ownedLabel(bootstrap.metadata.name) && listedCrds(bootstrap.status).includes(metadata.name);
}

/** How a Bootstrap marks its CRDs, and which it may write. `abandoned` says that a CRD's owner is known to be gone. */
export function ownershipOptions(
  bootstrap: Bootstrap,
  { abandoned = false } = {},
): Required<Pick<BundleOptions, 'fieldManager' | 'labels' | 'annotations' | 'claim'>> {
  const adopt = bootstrap.spec?.adopt;
  return {
    fieldManager: FIELD_MANAGER,
    labels: { [OWNED_LABEL]: ownedLabel(bootstrap.metadata.name) },
    annotations: { [OWNER_ANNOTATION]: objectName(bootstrap) },
    claim: (live) => {
      const { name, labels, annotations } = live.metadata;
      const [owner, label] = [annotations?.[OWNER_ANNOTATION], labels?.[OWNED_LABEL]];
      if (owns(bootstrap, live)) return 'force';
      // A CRD that the status lists is still ours when an edit has wiped its label and annotation.
      if (!owner && !label) return adopt || listedCrds(bootstrap.status).includes(name) ? 'force' : 'share';
      if (abandoned && (owner || adopt)) return adopt ? 'force' : 'share';
      return { conflict: `${name}: ${describeRival(owner, label)}` };
    },
  };
}

function describeRival(owner: string | undefined, label: string | undefined): string {
  if (owner) return `it belongs to Bootstrap ${owner}; exclude it here, or delete that Bootstrap without prune`;
  return `crd-bootstrap installed it for another Bootstrap named ${label}; once that one is gone, set spec.adopt`;
}

/** Whether the Bootstrap that a CRD's annotation or label names is gone, both here and in a remote target. */
export async function isAbandoned(crd: CrdMetadata, local: KubeClient, target: Target): Promise<boolean> {
  const { labels, annotations } = crd.metadata;
  const name = annotations?.[OWNER_ANNOTATION]?.split('/').at(-1) ?? labels?.[OWNED_LABEL];
  if (!name || !/^[\w.-]+$/.test(name)) return true;
  const named = (client: KubeClient): Promise<Bootstrap[]> =>
    listAll(client, pathOf(BOOTSTRAPS), { query: { fieldSelector: `metadata.name=${name}` } });
  const remote = target.server === undefined ? [] : await named(target.client).catch(noneIfUnavailable);
  return ![...(await named(local)), ...remote].some((bootstrap) => owns(bootstrap, crd));
}

/** A target need not have Bootstraps of its own, or let us see them. */
function noneIfUnavailable(error: unknown): never[] {
  if (hasCode(error, 403, 404)) return [];
  throw error;
}
