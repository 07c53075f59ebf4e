import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { CONFIRM_DELETION_ANNOTATION } from '../../analyzer/api/annotations.ts';
import { convertsByWebhook, defines, findVersion, listVersion, servedVersions } from '../../analyzer/api/crd.ts';
import { objectName } from '../../analyzer/api/object.ts';
import { crdsIn, parseCrd } from '../../analyzer/manifest/crds.ts';
import { readManifests, readObjects } from '../../analyzer/manifest/read.ts';
import { renderDenial } from '../../analyzer/report/denial.ts';
import { describeFinding } from '../../analyzer/report/line.ts';
import { review } from '../../analyzer/review/review.ts';
import { jsonEqual, stringifyJson } from '../../base/json.ts';
import { clusterWitnesses } from '../../kube/cluster-witnesses.ts';
import { hasCode } from '../../kube/errors.ts';
import { listAll } from '../../kube/list.ts';
import { crdPath, customResource, pathOf } from '../../kube/paths.ts';
import { startControlPlane } from '../control-plane/control-plane.ts';
import { crdGuard, GUARD_NAMESPACE, startWebhook } from '../control-plane/product.ts';
import { waitFor } from '../control-plane/wait.ts';
import { createNamespace, untilFinalized } from '../harness/cluster.ts';
import { corpusFolder, corpusProjects } from '../harness/external-data.ts';
import { tryApply, untilGuarded } from './installation.ts';
import { startUnregistered } from './unregistered.ts';

const corpus = corpusFolder();
const counts = { upgrades: 0, unchanged: 0, allowed: 0, structural: 0, hurting: 0, refusedByServer: 0, objects: 0 };
const releases = { upgrades: 0, approved: 0, acceptingHarm: 0, deniedInEvidenceMode: 0, crdsDeniedInEvidenceMode: 0 };
let plane;
let client;
let evidenceMode;

describe.skipIf(!corpus)('replayed through the webhook, with its objects stored', () => {
  beforeAll(async () => {
    plane = await startControlPlane();
    client = plane.client;
    // Years lie between some releases, so one that undoes another is no revert.
    const config = join(plane.folder, 'config.yaml');
    writeFileSync(config, 'revertWindow: 0');
    const webhook = await startWebhook({ kubeconfig: plane.kubeconfig, args: ['--config', config] });
    await untilGuarded(client);
    evidenceMode = await startUnregistered(plane, ['--config', config, '--mode', 'evidence']);
    return () => Promise.all([webhook.stop(), evidenceMode.stop()]).finally(plane.stop);
  });
  afterAll(
    () => void process.stdout.write(`Replay: ${JSON.stringify(counts)}\nReleases: ${JSON.stringify(releases)}\n`),
  );

  test.each(corpus ? corpusProjects(corpus) : [])(
    'each release of $name takes one approve at most, and evidence mode denies only real harm',
    async (project) => {
      const objects = readObjects(readFileSync(project.objects), project.objects);
      const installed = new Map();
      const stored = new Set();
      for (const { tag, file } of project.releases) {
        const shipped = crdsIn(readManifests(readFileSync(file), file)).map(({ object }) => object);
        const changed = await installRelease(shipped, tag, installed);
        const storeAll = async (crd) => {
          for (const object of objects.filter((each) => defines(crd, each))) {
            if (await store(crd, object)) stored.add(object);
          }
        };
        await Promise.all(changed.map(storeAll));
      }
      counts.objects += stored.size;
      await Promise.all([...installed.values()].map(remove));
    },
  );
});

/** Gives the CRDs that are new or changed. */
async function installRelease(shipped, tag, installed) {
  const known = shipped.filter(({ metadata }) => installed.has(metadata.name));
  const changed = shipped.filter(({ metadata, spec }) => !jsonEqual(spec, installed.get(metadata.name)?.spec));
  const updated = changed.filter((crd) => known.includes(crd));
  counts.upgrades += known.length;
  counts.unchanged += known.length - updated.length;
  if (installed.size > 0) releases.upgrades++;
  for (const crd of shipped) installed.set(crd.metadata.name, crd);

  const tried = (await Promise.all(updated.map((crd) => tryUpgrade(marked(crd, tag), tag)))).filter(Boolean);
  const denied = tried.filter(({ verdict }) => !verdict.allowed);
  if (denied.length > 0) await approveOnce(denied);
  await Promise.all([
    ...tried.map((upgrade) => finishUpgrade(upgrade, tag)),
    ...changed.filter((crd) => !known.includes(crd)).map((crd) => install(marked(crd, tag), tag)),
  ]);
  const stopped = tried.filter(({ byEvidence }) => !byEvidence.allowed).length;
  releases.crdsDeniedInEvidenceMode += stopped;
  if (stopped > 0) releases.deniedInEvidenceMode++;
  return changed;
}

/** Gives nothing for an upgrade that the API server refuses. That CRD is installed anew. */
async function tryUpgrade(after, tag) {
  const live = await client.get(crdPath(after.metadata.name));
  const before = parseCrd(live);
  const witnesses = clusterWitnesses(client, { namespace: GUARD_NAMESPACE, readObjects });
  const verdict = await review({ before, after }, witnesses, { mode: 'enforce' });
  const samples = await acceptedSamples(before, after);
  const objects = await listAll(client, pathOf(customResource(before, listVersion(before).name)));
  const byEvidence = await evidenceMode.review(live, after);
  const { error } = await tryApply(client, after);
  const blocking = verdict.findings.filter((finding) => finding.blocking);
  const report = [`${after.metadata.name} at ${tag}`, ...blocking.map(describeFinding)].join('\n');

  if (blocking.some(({ rule }) => rule === 'stored-version-in-use')) {
    expect.soft(error, report).toContain('status.storedVersions');
    counts.refusedByServer++;
    return remove(after).then(() => install(after, tag));
  }
  expect.soft(error, report).toEqual(verdict.allowed ? undefined : expect.stringContaining(renderDenial(verdict)));
  return { after, verdict, blocking, byEvidence, samples, objects, report };
}

/** The flag is given only where the review names harm, so any other denial must yield to a conditional approval. */
async function approveOnce(denied) {
  const file = join(plane.folder, 'release.json');
  writeFileSync(file, denied.map(({ after }) => stringifyJson(after)).join('\n'));
  const harms = denied.some(({ blocking }) => blocking.some(({ evidence }) => evidence === 'hurt'));
  const flags = ['--kubeconfig', plane.kubeconfig, ...(harms ? ['--accept-harm'] : [])];
  const { code, stdout, stderr } = await crdGuard(['approve', file, ...flags]);
  expect(code, stdout + stderr).toBe(0);
  releases.approved++;
  if (harms) releases.acceptingHarm++;
}

async function finishUpgrade({ after, verdict, blocking, byEvidence, samples, objects, report }, tag) {
  await (verdict.allowed ? untilServed : install)(after, tag);
  const hurt = new Set();
  for (const sample of samples) if (!(await isKeptWhole(after, sample))) hurt.add(objectName(sample));
  for (const object of objects) if (await losesItsWriter(after, object)) hurt.add(objectName(object));

  const named = blocking.flatMap(({ evidence, affected }) => (evidence === 'hurt' ? affected.names : []));
  counts[verdict.allowed ? 'allowed' : named.length > 0 ? 'hurting' : 'structural']++;
  expect
    .soft(
      named.filter((name) => !hurt.has(name)),
      `named but not hurt: ${report}`,
    )
    .toEqual([]);
  if (byEvidence.allowed) expect.soft([...hurt], `hurt but allowed: ${report}`).toEqual([]);
  else
    expect
      .soft(
        named.some((name) => byEvidence.status.message.includes(name)),
        `nobody named: ${report}`,
      )
      .toBe(true);
}

/** Whether a version that one of the object's managers writes through now answers 404. */
async function losesItsWriter(crd, { metadata }) {
  for (const { apiVersion } of metadata.managedFields ?? []) {
    if (!(await client.find(pathOf({ apiVersion, plural: crd.spec.names.plural }), { query: { limit: '1' } })))
      return true;
  }
  return false;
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
