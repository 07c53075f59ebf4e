import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { defines } from '../../analyzer/api/crd.ts';
import { isCrd } from '../../analyzer/manifest/crds.ts';
import { readObjects } from '../../analyzer/manifest/read.ts';
import { mapConcurrently } from '../../base/concurrently.ts';
import { installCrd, objectPath, useCluster } from '../harness/cluster.ts';
import { corpusFolder, corpusProjects } from '../harness/external-data.ts';
import { isConfirmed, runAudit } from './support.ts';

const folder = corpusFolder();
const read = (file) => readObjects(readFileSync(file), file);

describe.skipIf(!folder)('an audit of the latest releases of the corpus, with their objects', async () => {
  const plane = folder && (await useCluster(['--watch-cache=false']));
  const projects = folder ? corpusProjects(folder) : [];
  // Two projects ship the same CRDs. The first has every field that the objects of either use.
  const shipped = projects.flatMap(({ releases }) => read(releases.at(-1).file).filter(isCrd));
  const crds = [...new Map(shipped.toReversed().map((crd) => [crd.metadata.name, crd])).values()];
  // Examples share names, so each gets its own.
  const writes = projects
    .flatMap(({ objects }) => read(objects))
    .map((example, index) => {
      const crd = crds.find((each) => defines(each, example));
      const namespace = crd.spec.scope === 'Cluster' ? undefined : 'default';
      const metadata = { ...example.metadata, namespace, name: `${example.metadata.name}-${index}` };
      return { crd, manager: 'user', object: { ...example, metadata } };
    });

  /** Applies each object, and resolves to the names of those that the server refuses. */
  async function store(chosen) {
    const apply = ({ crd, manager, object }) =>
      plane.client.apply(objectPath(crd, object), object, { fieldManager: manager }).then(
        () => [],
        () => [object.metadata.name.replace(/-\d+$/, '')],
      );
    return (await mapConcurrently(chosen, 16, apply)).flat();
  }

  test('finds only what the server confirms', async () => {
    await mapConcurrently(crds, 16, (crd) => installCrd(plane.client, crd));
    expect(await store(writes)).toEqual(['new-snapshot-demo-v1']);
    const { findings, unchecked, audited } = await runAudit(plane, undefined);
    const answers = await mapConcurrently(findings, 4, (finding) => isConfirmed(plane.client, finding, writes));
    expect(findings.filter((_finding, at) => !answers[at])).toEqual([]);
    expect({ unchecked, audited }).toEqual({ unchecked: [], audited: { crds: 115, objects: 303 } });
    expect(findings.map(({ rule, crd }) => `${rule} ${crd.split('.')[0]}`)).toEqual([
      'object-invalid tlsroutes',
      'deprecated-version-in-use tlsroutes',
      'deprecated-version-in-use volumegroupsnapshotclasses',
      'deprecated-version-in-use volumegroupsnapshots',
    ]);
  });
});
