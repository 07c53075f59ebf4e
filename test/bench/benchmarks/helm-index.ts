import { crdYaml, widgetsArchive } from '../../sources/stand-ins/content.ts';
import { largeIndex } from '../../sources/stand-ins/large-index.ts';
import { createBootstrap, untilReady } from '../bootstrap.ts';
import { memory } from '../figure.ts';
import { peakMemory } from '../measure.ts';
import { cluster, controller, fileServer } from '../stage.ts';

const INDEXES = [
  { name: 'typical', ownShare: 0.02 },
  { name: 'one-chart', ownShare: 1 },
  { name: 'json', ownShare: 1, json: true },
];

/** One controller reads each in turn: an index of many charts, one of a single chart's versions, and that as JSON. */
export async function helmIndex(_data, defer) {
  const plane = await cluster(defer);
  const server = await controller(defer, plane);
  for (const [done, { name, ...shape }] of INDEXES.entries()) {
    const archive = await widgetsArchive('1.0.0', crdYaml(name));
    const files = { '/index.yaml': largeIndex(archive, { size: 50e6, ...shape }), '/widgets.tgz': archive };
    const helm = { chartReference: await fileServer(defer, files), chartName: 'widgets' };
    await createBootstrap(plane, name, { source: { helm }, version: { semver: '>=1' } });
    await untilReady(plane, done + 1);
  }
  return [memory('peak of the controller reading Helm indexes of 50 MB', await peakMemory(server), 512)];
}
