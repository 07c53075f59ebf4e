// A life is a history of CRDs and the writes to one object. Its last CRD is the change under review.
import { readFileSync } from 'node:fs';
import { servedVersions, type Crd } from '../../analyzer/api/crd.ts';
import type { KubeObject } from '../../analyzer/api/object.ts';
import { parseJson } from '../../base/json.ts';
import { hasCode } from '../../kube/errors.ts';
import { crdPath, customResource, pathOf } from '../../kube/paths.ts';
import { startControlPlane } from '../control-plane/control-plane.ts';
import { waitFor } from '../control-plane/wait.ts';

export type Write = {
  manager: string;
  object: KubeObject;
  /** The index of the CRD that is in force when it is made, by default the first. */
  under?: number;
  /** A merge patch, which the server records as an update. By default a write is a server-side apply. */
  update?: boolean;
  subresource?: 'status';
};

export type Life = { name: string; about: string; crds: Crd[]; writes: Write[]; hurt?: Record<string, string> };

export const LIVES_AT_ONCE = 16;

const MARK = 'step of a life';

/** By default the fixture, whose lives have the API server's verdict as `hurt`. */
export function readLives(file: string | URL = new URL('../fixtures/lives.jsonl', import.meta.url)) {
  return readFileSync(file, 'utf8').trim().split('\n').map(parseJson);
}

/** A watch cache would be built for each version of each CRD of each life, and no dry run reads from one. */
export const startPlaneForLives = () => startControlPlane(['--watch-cache=false']);

export const versionOf = ({ object }: Write) => object.apiVersion.split('/')[1];
export const servedIn = (crd: Crd) => servedVersions(crd).map(({ name }) => name);

export function pathIn(life: Life, version: string, subresource?: string) {
  const { name, namespace } = life.writes[0].object.metadata;
  return pathOf(customResource(life.crds[0], version), { name, namespace, subresource });
}

/** The server refused a CRD or the first write, so there is no life to judge. */
class UnplayableError extends Error {}

/** Resolves to nothing for a life that cannot be played. */
export function unlessUnplayable(playing) {
  return playing.catch((error) => {
    if (!(error instanceof UnplayableError)) throw error;
  });
}

/** Plays all but the last CRD. Resolves to the life without the later writes that the server refused. */
export async function liveUntilChange(client, life: Life): Promise<Life> {
  const writes = [];
  for (const step of life.crds.slice(0, -1).keys()) {
    await putInForce(client, life, step);
    for (const write of life.writes.filter(({ under = 0 }) => under === step)) {
      try {
        await send(client, life, write);
        writes.push(write);
      } catch (error) {
        if (!hasCode(error, 400, 404, 422, 500)) throw error;
        if (writes.length === 0) throw new UnplayableError(`${life.name}: ${error.message}`);
      }
    }
  }
  return { ...life, writes };
}

function send(client, life: Life, write: Write) {
  const path = pathIn(life, versionOf(write), write.subresource);
  const options = { fieldManager: write.manager };
  return write.update
    ? client.patch(path, write.object, options)
    : client.apply(path, write.object, { ...options, force: true });
}

/**
 * Applies one of a life's CRDs, and waits until the server acts on it. The server builds the schemas, the storage and
 * the deprecation warnings of all versions in one piece, so a warning that names the step shows that the rest is in
 * force, even where no object can be read. The CRD before the change is left as it is, since the guard reads it: it is
 * the only one that gives no such warning.
 */
export async function putInForce(client, life: Life, step: number) {
  const crd = life.crds[step];
  const mark = step === life.crds.length - 2 ? undefined : `${MARK}: ${step}`;
  const marked = (version) => (mark ? { ...version, deprecated: true, deprecationWarning: mark } : version);
  await applyCrd(client, { ...crd, spec: { ...crd.spec, versions: crd.spec.versions.map(marked) } });
  const [served] = servedIn(crd);
  await waitFor(`${life.name} to reach step ${step}`, async () => {
    if (served) {
      const answer = await askEndpoint(client, crd, served);
      return answer.served && answer.mark === mark;
    }
    const answers = await Promise.all(servedIn(life.crds[step - 1]).map((name) => askEndpoint(client, crd, name)));
    return answers.every((answer) => !answer.served);
  });
}

/** Puts the last CRD in force as it is written. It goes in with a mark first, so that the mark's going shows that. */
export async function makeChange(client, life: Life) {
  const last = life.crds.length - 1;
  await putInForce(client, life, last);
  await putInForce(client, { ...life, crds: [...life.crds, life.crds[last]] }, last);
}

export function applyCrd(client, crd: Crd, options = {}) {
  return client
    .apply(crdPath(crd.metadata.name), crd, { fieldManager: 'test', force: true, ...options })
    .catch((error) => {
      throw hasCode(error, 422) ? new UnplayableError(error.message) : error;
    });
}

/** Asks for an object that does not exist. Only a version that is served names it in its refusal. */
async function askEndpoint(client, crd: Crd, version: string) {
  const namespace = crd.spec.scope === 'Cluster' ? undefined : 'default';
  const path = pathOf(customResource(crd, version), { name: 'absent', namespace });
  const warnings = [];
  const refusal = await client.get(path, { onWarning: (text) => warnings.push(text) }).catch((error) => error);
  if (!hasCode(refusal, 404)) throw refusal;
  return { served: refusal.status.details?.name === 'absent', mark: warnings.find((text) => text.startsWith(MARK)) };
}
