import { withManager } from '../../../analyzer/review/given-manager.ts';
import { mapConcurrently } from '../../../base/concurrently.ts';
import { listAll } from '../../../kube/list.ts';
import { CRDS, pathOf } from '../../../kube/paths.ts';
import { run } from '../../control-plane/processes.ts';
import { COMMAND } from '../../control-plane/product.ts';
import { installCrd } from '../../harness/cluster.ts';
import { generatedCrd, generatedObject } from '../data/generated.ts';
import { pagedList, storeInEtcd } from '../data/stored.ts';
import { ratio } from '../figure.ts';
import { interleaved, median, timed, untilQuiet } from '../measure.ts';
import { cluster, scoped } from '../stage.ts';

const CRD_COUNT = 300;
const REPORT_PEAK = 'data:text/javascript,process.on("exit",()=>console.error(process.resourceUsage().maxRSS))';

export async function audit() {
  const [few, many] = [
    await scoped((defer) => measure(20_000, 5, defer)),
    await scoped((defer) => measure(100_000, 3, defer)),
  ];
  const [audited, listed, listedAtOnce] = few.times;
  return [
    ratio('auditing 300 CRDs with 20,000 objects, against listing them', [audited, listed], { atMost: 1.5 }),
    ratio('the same, against listing four CRDs at once', [audited, listedAtOnce]),
    ratio('auditing 100,000 objects, against listing them', many.times, { atMost: 1.5 }),
    ratio('peak of the command over 100,000, against 20,000', [many.peak, few.peak], { atMost: 1.2, unit: 'bytes' }),
  ];
}

/** As in a real cluster, a few CRDs are large, a few hold most objects, a third hold none, and some serve two versions. */
function collections(objects: number) {
  return Array.from({ length: CRD_COUNT }, (_, index) => {
    const group = `g${index}.audit.example.com`;
    const crd = generatedCrd({ group, components: index % 50 === 7 ? 60 : 4 });
    if (index % 5 === 1) crd.spec.versions.push({ ...crd.spec.versions[0], name: 'v2', storage: false });
    const count = index < 4 ? objects / 8 : index < 204 ? objects / 400 : 0;
    return { crd, count, objectAt: (serial) => withManager(crd, objectOf(group, serial)) };
  });
}

/** One object in a hundred is invalid. */
function objectOf(group, serial) {
  const object = generatedObject({ group, components: 4 }, serial);
  if (serial % 100 === 99) object.spec.component0.maxReplicas = 1000;
  return object;
}

async function measure(objects: number, rounds: number, defer) {
  const plane = await cluster(defer);
  const all = collections(objects);
  for (const { crd, count, objectAt } of all) await storeInEtcd(plane, crd, objectAt, count);
  await mapConcurrently(all, 8, ({ crd }) => installCrd(plane.client, crd));

  const peaks = [];
  const judge = async () => {
    const args = ['--import', REPORT_PEAK, COMMAND, 'audit', '--kubeconfig', plane.kubeconfig, '--output', 'json'];
    const { stdout, stderr } = await run(process.execPath, args);
    const { audited, unchecked, findings } = JSON.parse(stdout);
    if (audited.objects !== objects || unchecked.length > 0 || findings.length === 0)
      throw new Error(`not a whole audit: ${stdout.slice(-500)}`);
    peaks.push(Number(stderr) * 1024);
  };
  const list = async (atOnce) => {
    await listAll(plane.client, pathOf(CRDS));
    await mapConcurrently(all, atOnce, ({ crd, count }) => pagedList(plane, crd, count));
  };
  // The first list is several times slower, as the API server is still filling its cache.
  await list(4);
  await untilQuiet(plane);
  const times = await interleaved(rounds, [() => timed(judge), () => timed(() => list(1)), () => timed(() => list(4))]);
  return { times, peak: median(peaks) };
}
