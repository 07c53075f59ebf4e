import { CONFIG_MAPS, customResource, pathOf } from '../../../kube/paths.ts';
import { GUARD_NAMESPACE } from '../../control-plane/product.ts';
import { startLoneWebhook } from '../../harness/admission.ts';
import { installCrd } from '../../harness/cluster.ts';
import { versionWith } from '../../harness/widgets.ts';
import { ratio } from '../figure.ts';
import { interleaved, timed, untilQuiet } from '../measure.ts';
import { bareWebhook, cluster, guard, poster, reviewBody, scoped } from '../stage.ts';

/** Every upgrade over HTTPS, one after another. Each round has a new process, so nothing is cached or compiled. */
export async function upgrades(data) {
  const times = await againstBareServer(data, async (defer) => {
    const { url, ca, stop } = await startLoneWebhook();
    defer(stop);
    return poster(`${url}/validate`, ca);
  });
  return [ratio(`${data.upgrades.length} upgrades, against a server that only parses them`, times, { atMost: 3.5 })];
}

/** The same as real updates from the API server, with evidence and the journal. No objects are stored. It has no target, since most of it is the API server's own time. */
export async function upgradesOnCluster(data, defer) {
  const plane = await cluster(defer);
  for (const crd of endpointsFor(data.upgrades)) {
    await installCrd(plane.client, crd);
    for (const { name } of crd.spec.versions) await plane.client.get(pathOf(customResource(crd, name)));
  }
  const times = await againstBareServer(data, async (deferTrial) => {
    await plane.client.delete(pathOf(CONFIG_MAPS, { namespace: GUARD_NAMESPACE }));
    const { post } = await guard(deferTrial, plane);
    await untilQuiet(plane);
    return post;
  });
  return [ratio(`${data.upgrades.length} upgrades with a cluster attached, against the same`, times)];
}

function againstBareServer(data, startOurs) {
  const bodies = data.upgrades.map(reviewBody);
  const trial = (start) => () =>
    scoped(async (defer) => {
      const post = await start(defer);
      return timed(async () => {
        for (const body of bodies) await post(body);
      });
    });
  const startBare = async (defer) => {
    const { url, ca } = await bareWebhook(defer);
    return poster(`${url}/validate`, ca);
  };
  return interleaved(7, [trial(startOurs), trial(startBare)]);
}

/** For each CRD, one with no fields that serves every version it ever had, so that each list is answered. */
function endpointsFor(pairs) {
  const byName = new Map();
  for (const { before } of pairs) {
    const { apiVersion, kind, metadata, spec } = before.crd;
    const known = byName.get(metadata.name)?.spec.versions ?? [];
    const names = new Set([...known, ...spec.versions].map(({ name }) => name));
    const versions = [...names].map((name, index) => versionWith(name, { type: 'object' }, { storage: index === 0 }));
    const { name, annotations } = metadata;
    const endpoint = { ...spec, versions, conversion: undefined };
    byName.set(name, { apiVersion, kind, metadata: { name, annotations }, spec: endpoint });
  }
  return byName.values();
}
