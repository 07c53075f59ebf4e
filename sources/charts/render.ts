import { readManifests, type Manifest } from '../../analyzer/manifest/read.ts';
import type { EntryBudget } from '../../analyzer/manifest/limits.ts';
import { SourceError, tooLarge } from '../errors.ts';
import { MAX_DOWNLOAD_BYTES } from '../limits.ts';
import { packInstances } from '../packs/instances.ts';
import { isTestHook, sherpackRendering } from '../packs/sherpack.ts';
import { runProgram, type RunOptions } from '../program.ts';
import { withScratchFiles } from '../scratch.ts';
import type { Chart } from './chart.ts';
import type { Rendering, RenderOptions } from './engine.ts';
import { helmRendering } from './helm.ts';

export type { RenderOptions } from './engine.ts';

/** The program that renders a chart or pack is not on the PATH. */
export class MissingRenderer extends SourceError {}

const MAX_RELEASE_NAME = 53;

/**
 * Runs `helm template` or `sherpack template` from the PATH. Each manifest's origin is the template that gave it. A pack
 * takes a run for each of its dependencies, and the limits are for all runs together.
 */
export async function renderChart(root: Chart, options: RenderOptions): Promise<Manifest[]> {
  const { releaseName = releaseNameOf(root), namespace = 'default', signal, timeoutMs } = options;
  const parts = root.kind === 'pack' ? packInstances(root, options.values) : [{ chart: root, values: options.values }];
  const [budget, started] = [{ ...root.budget }, performance.now()];
  const manifests: Manifest[][] = [];
  let size = 0;
  for (const { chart, values } of parts) {
    const settings = { ...options, releaseName, namespace, values };
    const rendering = chart.kind === 'pack' ? sherpackRendering(chart, settings) : helmRendering(chart, settings);
    if (!rendering) continue;
    const output = await run(rendering, chart, { signal, timeoutMs, started });
    size += Buffer.byteLength(output);
    if (size > MAX_DOWNLOAD_BYTES) throw tooLarge(`what ${root.label} renders`, MAX_DOWNLOAD_BYTES);
    const all = readOutput(rendering.split(output), chart, budget);
    manifests.push(chart.kind === 'chart' || options.tests ? all : all.filter(({ object }) => !isTestHook(object)));
  }
  return manifests.flat();
}

function run({ program, files, args, explain }: Rendering, chart: Chart, options: RunOptions): Promise<string> {
  return withScratchFiles(files, async (folder) => {
    const result = await runProgram(program, args(folder), { ...options, explain });
    if ('output' in result) return result.output;
    const message = `cannot render ${chart.label}: ${result.cause.replaceAll(folder, '')}`;
    const Failure = result.missing ? MissingRenderer : SourceError;
    throw new Failure('ReadingObjectsToApplyFailed', message, { stalled: result.stalled });
  });
}

function releaseNameOf({ name }: Chart): string {
  const words = name
    .slice(0, MAX_RELEASE_NAME)
    .toLowerCase()
    .match(/[a-z\d]+/g);
  return words?.join('-') ?? 'release';
}

/** An origin has no line number, since lines of the output do not match those of the template. */
function readOutput(parts: ReturnType<Rendering['split']>, chart: Chart, budget: EntryBudget): Manifest[] {
  return parts.flatMap(({ path, text }) => {
    const origin = { file: `${chart.label}/${path}` };
    return readManifests(text, `${origin.file} (rendered)`, { budget }).map(({ object }) => ({ object, origin }));
  });
}
