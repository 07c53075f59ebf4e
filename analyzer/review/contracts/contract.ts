import { isObject, type Json, type JsonObject } from '../../../base/json.ts';
import { CRD_KIND, type Crd } from '../../api/crd.ts';
import { InputError, type Origin } from '../../api/errors.ts';
import type { KubeObject } from '../../api/object.ts';
import { parseCrd } from '../../manifest/crds.ts';
import type { LineLocator } from '../../manifest/yaml/line-locator.ts';

/**
 * Reads a contract as a CRD. A cut-down one may leave out all but what says which CRD it is, and the names of its
 * versions. A version is served unless it says otherwise.
 */
export function parseContract(object: KubeObject, origin?: Origin, locate?: LineLocator): Crd {
  const spec = withFields(object.spec, { group: UNSTATED, scope: UNSTATED });
  const versions = isObject(spec) && spec.versions;
  if (object.kind === CRD_KIND && isObject(spec) && !(Array.isArray(versions) && versions.length > 0)) {
    throw new InputError('a contract must list the versions that its consumer uses, under spec.versions', origin);
  }
  const filled = isObject(spec) && {
    ...spec,
    names: withFields(spec.names, { plural: UNSTATED, kind: UNSTATED }),
    versions: Array.isArray(versions) ? versions.map((version) => withFields(version, { served: true })) : [],
  };
  const metadata = { ...object.metadata, name: object.metadata?.name || UNSTATED };
  const contract = parseCrd({ ...object, metadata, spec: filled || spec }, origin, locate);
  if (subjectOf(contract) !== undefined) return contract;
  throw new InputError('a contract must name its CRD: give metadata.name, as in widgets.example.com', origin);
}

/** Stands for a name that the contract leaves out. No real one looks like it. */
const UNSTATED = '?';

function withFields(value: Json | undefined, fallbacks: JsonObject): Json {
  if (value === undefined || value === null) return fallbacks;
  if (!isObject(value)) return value;
  return { ...fallbacks, ...Object.fromEntries(Object.entries(value).filter(([, field]) => field !== null)) };
}

/** The CRD that a contract is about: its name, or failing that its kind and group. */
export function subjectOf({ metadata, spec: { group, names } }: Crd): string | undefined {
  if (metadata.name !== UNSTATED) return metadata.name;
  const name = [names.plural, names.kind].find((each) => each !== UNSTATED);
  return group === UNSTATED || name === undefined ? undefined : `${name}.${group}`;
}

export function isAbout(contract: Crd, { metadata, spec }: Crd): boolean {
  const { group, names } = contract.spec;
  if (group === spec.group && (names.kind === spec.names.kind || names.plural === spec.names.plural)) return true;
  return contract.metadata.name === metadata.name;
}
