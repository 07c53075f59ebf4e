import { convertsByWebhook, defines, type Crd } from '../api/crd.ts';
import { objectName, splitApiVersion, type KubeObject } from '../api/object.ts';
import type { Template, Witnesses } from '../api/witnesses.ts';
import { admit } from '../model/admit.ts';

/** For a review that may consult nothing: whatever needs evidence stays unchecked, for this reason. */
export function noWitnesses(reason: string): Witnesses {
  return {
    storedObjects: () => {
      throw new Error(reason);
    },
    templates: () => Promise.resolve([]),
  };
}

export type Given = {
  /** They stand for all the stored objects: an empty list means that there are none. */
  objects?: readonly KubeObject[];
  templates?: readonly Template[];
};

export function givenWitnesses({ objects, templates = [] }: Given): Witnesses {
  return {
    ...noWitnesses('no stored objects were given (use --objects, or cluster as OLD)'),
    ...(objects && { storedObjects: (crd, version) => asListed(objects, crd, version) }),
    templates: () => Promise.resolve(templates),
  };
}

/** The objects as the API server would list them: pruned, and with the CRD's defaults filled in. */
function* asListed(objects: readonly KubeObject[], crd: Crd, version: string): Generator<KubeObject[]> {
  const own = objects.filter((object) => defines(crd, object));
  const convertible = (object: KubeObject): boolean =>
    !convertsByWebhook(crd) || splitApiVersion(object.apiVersion).version === version;
  for (const object of own.filter(convertible)) yield [admit(crd, object, { operation: 'stored' }).stored];
  const other = own.find((object) => !convertible(object));
  if (other) throw new Error(`only the conversion webhook can show ${objectName(other)} in ${version}`);
}
