import { counted, named } from '../../base/text.ts';
import type { Resources } from '../../install/dry-run.ts';
import { describeResource } from '../../install/resources/resource.ts';
import { progressLine } from '../progress.ts';
import { table } from '../table.ts';
import { say } from './session.ts';

/** Says what is being waited for. A terminal also gets a line for each resource, those that are not healthy first. */
export function waitReport(): Pick<Resources, 'onWaiting' | 'onProgress'> {
  const progress = progressLine();
  return {
    onWaiting: (what) =>
      'wave' in what
        ? say(`Waiting for the ${counted(what.count, 'resource')} of wave ${what.wave} to be healthy`)
        : say(`Waiting for ${named(what.dependencies.map(describeResource))} to be healthy`),
    onProgress: (resources) => {
      const sorted = resources.toSorted((a, b) => Number(a.why === undefined) - Number(b.why === undefined));
      progress.show(...table(sorted.map(({ object, why = 'healthy' }) => [`  ${describeResource(object)}`, why])));
    },
  };
}
