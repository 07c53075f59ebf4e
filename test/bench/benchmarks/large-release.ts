import { dump } from 'js-yaml';
import { bootstrapPath } from '../../../controller/api/bootstrap.ts';
import { BOOTSTRAPS, pathOf } from '../../../kube/paths.ts';
import { waitFor } from '../../control-plane/wait.ts';
import { createBootstrap, untilReady } from '../bootstrap.ts';
import { generatedCrd } from '../data/generated.ts';
import { duration, memory } from '../figure.ts';
import { peakMemory, timed } from '../measure.ts';
import { cluster, controller, fileServer, scoped } from '../stage.ts';

const TEAMS = 30;
/** About 68 KB of YAML. */
const COMPONENTS = 7;

export async function largeRelease() {
  return [...(await scoped(oneBootstrap)), await scoped(thirtyBootstraps)];
}

/** Every hundredth CRD changes from one release to the next. */
function releaseOf(crds: number, release = 0): Buffer {
  const documents = Array.from({ length: crds }, (_, index) => {
    const group = `g${index}.team-${index % TEAMS}.example.com`;
    return dump(generatedCrd({ group, components: COMPONENTS, release: index % 100 === 0 ? release : 0 }), {
      noRefs: true,
    });
  });
  return Buffer.from(documents.join('---\n'));
}

const megabytes = ({ length }) => `${Math.round(length / 1e6)} MB`;

async function oneBootstrap(defer) {
  const plane = await cluster(defer);
  const server = await controller(defer, plane);
  const files = { '/first': releaseOf(1000), '/second': releaseOf(1000, 1) };
  const origin = await fileServer(defer, files);
  const spec = (path) => ({ source: { url: { url: origin + path } }, approveIfUnharmed: true });
  const installMs = await timed(() => createBootstrap(plane, 'cloud', spec('/first')).then(() => untilReady(plane)));
  await plane.client.patch(bootstrapPath('default/cloud'), { spec: spec('/second') });
  const upgradeMs = await timed(() => untilReady(plane));
  const what = `peak of the controller installing and upgrading 1,000 CRDs of ${megabytes(files['/first'])}`;
  return [
    memory(what, await peakMemory(server), 400),
    duration('the install', installMs),
    duration('the upgrade', upgradeMs),
  ];
}

/** Each first installs its own part of the release. Then each reviews all of it, and finds the rest taken. */
async function thirtyBootstraps(defer) {
  const plane = await cluster(defer);
  const release = releaseOf(310);
  const url = `${await fileServer(defer, { '/crds': release })}/crds`;
  const server = await controller(defer, plane);
  const teams = Array.from({ length: TEAMS }, (_, index) => `team-${index}`);
  await Promise.all(
    teams.map((team) => createBootstrap(plane, team, { source: { url: { url } }, include: [`*.${team}.example.com`] })),
  );
  await untilReady(plane, TEAMS);
  await Promise.all(
    teams.map((team) => plane.client.patch(bootstrapPath(`default/${team}`), { spec: { include: null } })),
  );
  const allInConflict = async () => {
    const { items } = await plane.client.get(pathOf(BOOTSTRAPS));
    return items.every(({ status }) => status.conditions.some(({ reason }) => reason === 'Conflict'));
  };
  await waitFor('every Bootstrap to have reviewed the whole release', allInConflict, { timeoutMs: 900_000 });
  return memory(
    `peak of the controller with ${TEAMS} Bootstraps of ${megabytes(release)}`,
    await peakMemory(server),
    400,
  );
}
