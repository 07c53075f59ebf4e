import { convertsByWebhook, findVersion, listVersion, storageVersion, type Crd } from '../../analyzer/api/crd.ts';
import { objectName, type KubeObject } from '../../analyzer/api/object.ts';
import { admit } from '../../analyzer/model/admit.ts';
import { compare } from '../../analyzer/rules/compare.ts';
import { getOwn, isObject, type Json } from '../../base/json.ts';
import { named, oneLine } from '../../base/text.ts';
import type { KubeClient } from '../../kube/client.ts';
import { hasCode } from '../../kube/errors.ts';
import { eachObject, type MigrationOptions } from './each-object.ts';
import { describeRefusal, isGone, MigrationError, Offenders } from './errors.ts';

const MAX_FIELDS_NAMED = 5;

/**
 * Refuses, naming the objects, unless each would read the same after it is stored as `next` stores it. A list cannot
 * show which version an object is encoded in, so every object is read in every version that it could be.
 */
export async function assertNothingLost(
  client: KubeClient,
  live: Crd,
  next: Crd,
  options: MigrationOptions,
): Promise<void> {
  const storage = storageVersion(next)?.name;
  for (const version of live.status?.storedVersions ?? []) {
    if (live === next && version === storage && version === listVersion(live)?.name) continue;
    if (!findVersion(live, version)?.served) {
      assertUnservedIsKept(live, next, version);
      continue;
    }
    const losers = new Offenders();
    await eachObject(client, live, { ...options, phase: 'checking', version }, async (object, path) => {
      const back = convertsByWebhook(next)
        ? await storedByServer(client, object, path, options.signal).catch((error: unknown) => {
            losers.add(objectName(object), `cannot be checked, as a write is refused: ${describeRefusal(error)}`);
          })
        : storedByModel(object, version, live, next);
      const lost = back ? lostFields({ ...object, metadata: undefined }, back, '') : [];
      if (lost.length > 0) losers.add(objectName(object), oneLine(named(lost, MAX_FIELDS_NAMED)));
    });
    if (losers.count === 0) continue;
    const advice = `Remove those fields or move their values, through ${version}, and migrate again.`;
    const problem = losers.describe(`would lose a field on the way from ${version} to ${storage}`);
    throw new MigrationError(`${live.metadata.name}: ${problem}\n${advice}`, { stalled: true });
  }
}

/**
 * The object as it would read in `version` after being stored under `next`. Reading fills in that version's defaults,
 * so a dropped field that only held its default is no loss.
 */
function storedByModel(object: KubeObject, version: string, live: Crd, next: Crd): KubeObject {
  const as = (crd: Crd, name: string | undefined, value: KubeObject): KubeObject =>
    admit(crd, { ...value, apiVersion: `${crd.spec.group}/${name}` }, { operation: 'stored' }).stored;
  const stored = as(next, storageVersion(next)?.name, object);
  // An unserved storage version is written through a served one, which must keep the field too.
  const through = listVersion(next);
  const written = !through || through.storage ? stored : as(next, through.name, stored);
  return as(live, version, written);
}

/** A dry run answers with the object as converted to the storage version and back. */
async function storedByServer(
  client: KubeClient,
  { metadata }: KubeObject,
  path: string,
  signal: AbortSignal | undefined,
): Promise<KubeObject | undefined> {
  try {
    const { resourceVersion } = metadata ?? {};
    return await client.patch(path, { metadata: { resourceVersion } }, { dryRun: true, signal });
  } catch (error) {
    // It was deleted, or someone else's write has stored it anew.
    if (isGone(error) || hasCode(error, 409)) return undefined;
    throw error;
  }
}

/** No object can be read in an unserved version, so the schemas alone must show that nothing is dropped. */
function assertUnservedIsKept(live: Crd, next: Crd, version: string): void {
  const alone = (crd: Crd, name: string | undefined): Crd => {
    const versions = [{ name: version, served: true, storage: true, schema: findVersion(crd, name ?? '')?.schema }];
    return { ...live, spec: { ...live.spec, versions, conversion: undefined } };
  };
  const kept = [storageVersion(next), listVersion(next)].every((target) =>
    compare(alone(live, version), alone(next, target?.name)).every(({ danger }) => !danger || danger === 'tightening'),
  );
  if (kept) return;
  throw new MigrationError(
    `${live.metadata.name}: objects may be stored in ${version}, which has fields that the storage version lacks. ` +
      `They cannot be checked while ${version} is not served: serve it again, and migrate again.`,
    { stalled: true },
  );
}

function lostFields(before: Json | undefined, after: Json | undefined, path: string): string[] {
  if (before === undefined || before === null) return [];
  if (after === undefined) return [path];
  if (Array.isArray(before)) {
    if (!Array.isArray(after)) return [path];
    return before.flatMap((item, index) => lostFields(item, after[index], `${path}[${index}]`));
  }
  if (!isObject(before)) return before === after ? [] : [path];
  if (!isObject(after)) return [path];
  return Object.keys(before).flatMap((key) => lostFields(before[key], getOwn(after, key), `${path}.${key}`));
}
