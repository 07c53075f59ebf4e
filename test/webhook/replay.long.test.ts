import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { APPROVE_ANNOTATION, CONFIRM_DELETION_ANNOTATION } from '../../analyzer/api/annotations.ts';
import { convertsByWebhook, defines, findVersion, listVersion, servedVersions } from '../../analyzer/api/crd.ts';
import { objectName } from '../../analyzer/api/object.ts';
import { crdsIn, parseCrd } from '../../analyzer/manifest/crds.ts';
import { readManifests, readObjects } from '../../analyzer/manifest/read.ts';
import { renderDenial } from '../../analyzer/report/denial.ts';
import { describeFinding } from '../../analyzer/report/line.ts';
import { DEFAULT_POLICY } from '../../analyzer/review/policy.ts';
import { review } from '../../analyzer/review/review.ts';
import { jsonEqual } from '../../base/json.ts';
import { clusterWitnesses } from '../../kube/cluster-witnesses.ts';
import { hasCode } from '../../kube/errors.ts';
import { listAll } from '../../kube/list.ts';
import { crdPath, customResource, pathOf } from '../../kube/paths.ts';
import { startControlPlane } from '../control-plane/control-plane.ts';
import { GUARD_NAMESPACE, startWebhook } from '../control-plane/product.ts';
import { waitFor } from '../control-plane/wait.ts';
import { createNamespace, untilFinalized } from '../harness/cluster.ts';
import { corpusFolder, corpusProjects } from '../harness/external-data.ts';
import { tryApply, untilGuarded } from './installation.ts';

const corpus = corpusFolder();
const counts = { upgrades: 0, unchanged: 0, allowed: 0, structural: 0, hurting: 0, refusedByServer: 0, objects: 0 };
let client;

describe.skipIf(!corpus)('replayed through the webhook, with its objects stored', () => {
  beforeAll(async () => {
    const plane = await startControlPlane();
    const webhook = await startWebhook({ kubeconfig: plane.kubeconfig });
    client = plane.client;
    await untilGuarded(client);
    return () => webhook.stop().finally(plane.stop);
  });
  afterAll(() => void process.stdout.write(`Replay: ${JSON.stringify(counts)}\n`));

  test.each(corpus ? corpusProjects(corpus) : [])(
    'each upgrade of $name hurts nothing, is structural, or names an object that it hurts',
    async (project) => {
      const objects = readObjects(readFileSync(project.objects), project.objects);
      const histories = new Map();
      for (const { tag, file } of project.releases) {
        for (const { object: crd } of crdsIn(readManifests(readFileSync(file), file))) {
          histories.set(crd.metadata.name, [...(histories.get(crd.metadata.name) ?? []), { tag, crd }]);
        }
      }
      await Promise.all([...histories.values()].map((history) => replay(history, objects)));
    },
  );
});

async function replay(history, objects) {
  const stored = new Set();
  for (const [index, { tag, crd }] of history.entries()) {
    if (index > 0) counts.upgrades++;
    if (jsonEqual(crd.spec, history[index - 1]?.crd.spec)) {
      counts.unchanged++;
      continue;
    }
    await (index === 0 ? install : upgrade)(marked(crd, tag), tag);
    for (const object of objects.filter((each) => defines(crd, each))) {
      if (await store(crd, object)) stored.add(object);
    }
  }
  counts.objects += stored.size;
  await remove(history[0].crd);
}

async function upgrade(after, tag) {
  const before = parseCrd(await client.get(crdPath(after.metadata.name)));
  const witnesses = clusterWitnesses(client, { namespace: GUARD_NAMESPACE, readObjects });
  const verdict = await review({ before, after }, witnesses, DEFAULT_POLICY);
  const samples = await acceptedSamples(before, after);
  const { error } = await tryApply(client, after);
  const blocking = verdict.findings.filter((finding) => finding.blocking);
  const report = [`${after.metadata.name} at ${tag}`, ...blocking.map(describeFinding)].join('\n');

  if (blocking.some(({ rule }) => rule === 'stored-version-in-use')) {
    expect.soft(error, report).toContain('status.storedVersions');
    counts.refusedByServer++;
    return remove(after).then(() => install(after, tag));
  }
  expect.soft(error, report).toEqual(verdict.allowed ? undefined : expect.stringContaining(renderDenial(verdict)));
  if (!verdict.allowed) await annotate(after, APPROVE_ANNOTATION, verdict.fingerprint);
  await (verdict.allowed ? untilServed : install)(after, tag);

  const hurt = new Set();
  for (const sample of samples) if (!(await isKeptWhole(after, sample))) hurt.add(objectName(sample));
  const named = blocking
    .filter(({ danger }) => danger !== 'structural')
    .flatMap(({ affected }) => affected?.names ?? []);
  const outcome = verdict.allowed
    ? 'allowed'
    : blocking.some(({ danger }) => danger === 'structural')
      ? 'structural'
      : 'hurting';
  counts[outcome]++;
  expect
    .soft(
      named.filter((name) => !hurt.has(name)),
      `named but not hurt: ${report}`,
    )
    .toEqual([]);
  if (outcome === 'allowed') expect.soft([...hurt], `hurt but allowed: ${report}`).toEqual([]);
  if (outcome === 'hurting') expect.soft(named, `denied with nobody named: ${report}`).not.toEqual([]);
}

/** Each stored object that the server accepts now, as a write through each version of the new CRD would send it. */
async function acceptedSamples(before, after) {
  const samples = [];
  const listed = listVersion(before).name;
  // The corpus's conversion webhooks do not run here, so only the storage version can be asked about.
  const converted = [before, after].some(convertsByWebhook);
  for (const { name } of servedVersions(after).filter((version) => !converted || version.name === listed)) {
    const source = findVersion(before, name)?.served ? name : listed;
    for (const object of await listAll(client, pathOf(customResource(before, source)))) {
      if (await isKeptWhole(before, object)) samples.push({ ...object, apiVersion: `${after.spec.group}/${name}` });
    }
  }
  return samples;
}

/** The server's own word: a strict dry run of creating the object gets as far as finding its name taken. */
async function isKeptWhole(crd, object) {
  const { name, namespace } = object.metadata;
  const path = pathOf({ apiVersion: object.apiVersion, plural: crd.spec.names.plural }, { namespace });
  try {
    await client.create(
      path,
      { ...object, metadata: { name, namespace } },
      { dryRun: true, query: { fieldValidation: 'Strict' } },
    );
    return true;
  } catch (error) {
    if (hasCode(error, 400, 409, 422)) return error.code === 409;
    throw error;
  }
}

async function store(crd, object) {
  const namespace = crd.spec.scope === 'Namespaced' ? (object.metadata.namespace ?? 'default') : undefined;
  if (namespace) await createNamespace(client, namespace);
  const path = pathOf({ apiVersion: object.apiVersion, plural: crd.spec.names.plural }, { namespace });
  // No operator runs here to remove a finalizer.
  const placed = { ...object, metadata: { ...object.metadata, namespace, finalizers: undefined } };
  return client.create(path, placed, { query: { fieldValidation: 'Strict' } }).catch(() => undefined);
}

const MARK = 'Replayed';

/** The CRD with a column that names its release, which shows when the server has begun to serve it. */
function marked(crd, tag) {
  const column = { name: MARK, type: 'string', jsonPath: '.metadata.name', description: tag };
  const versions = crd.spec.versions.map((version) => ({
    ...version,
    additionalPrinterColumns: [...(version.additionalPrinterColumns ?? []), column],
  }));
  return { ...crd, spec: { ...crd.spec, versions } };
}

async function install(crd, tag) {
  expect((await tryApply(client, crd)).error).toBeUndefined();
  await untilServed(crd, tag);
}

function untilServed(crd, tag) {
  const path = pathOf(customResource(crd, listVersion(crd).name));
  return waitFor(`${crd.metadata.name} at ${tag}`, async () => {
    const { columnDefinitions } = await client.get(path, { accept: 'application/json;as=Table;g=meta.k8s.io;v=v1' });
    return columnDefinitions.some(({ name, description }) => name === MARK && description === tag);
  });
}

function annotate(crd, key, value) {
  return client.patch(crdPath(crd.metadata.name), { metadata: { annotations: { [key]: value } } });
}

/** Two projects define the same CRDs, so each leaves none behind. */
async function remove(crd) {
  const path = crdPath(crd.metadata.name);
  await annotate(crd, CONFIRM_DELETION_ANNOTATION, (await client.get(path)).metadata.uid);
  await client.delete(path);
  await untilFinalized(client, [crd.metadata.name]);
}
