// Versions may validate differently, so an object that was written through a lax one can be refused through its own.
import { convertsByWebhook, type Crd } from '../../analyzer/api/crd.ts';
import { versionNameOf, type KubeObject } from '../../analyzer/api/object.ts';
import { inVersion, keptBy, readAs } from '../../analyzer/model/whole-object.ts';
import { jsonEqual } from '../../base/json.ts';
import { hasCode } from '../../kube/errors.ts';

/** Writes through the object's version, or else through another that stores just the same. It throws the first refusal. */
export async function throughSomeVersion(
  crd: Crd,
  object: KubeObject,
  write: (version: string) => Promise<void>,
): Promise<void> {
  const refusalIn = (version: string): Promise<Error | undefined> =>
    write(version).then(
      () => undefined,
      (error: unknown) => (hasCode(error, 422) ? error : Promise.reject(error)),
    );
  const refusal = await refusalIn(versionNameOf(object));
  if (!refusal) return;
  for (const version of equalVersions(crd, object)) if (!(await refusalIn(version))) return;
  throw refusal;
}

/** The other served versions that neither prune nor default anything of this object. */
function equalVersions(crd: Crd, object: KubeObject): string[] {
  if (convertsByWebhook(crd)) return [];
  const stored = (form: KubeObject): KubeObject => ({ ...keptBy(crd, form), apiVersion: '' });
  return crd.spec.versions
    .filter(({ served, name }) => served && name !== versionNameOf(object))
    .filter((other) => jsonEqual(stored(readAs(crd, other, inVersion(crd, other.name, object), true)), stored(object)))
    .map(({ name }) => name);
}
