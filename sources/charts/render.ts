import { join } from 'node:path';
import { readManifests, type Manifest } from '../../analyzer/manifest/read.ts';
import { stringifyJson, type JsonObject } from '../../base/json.ts';
import { SourceError } from '../errors.ts';
import { runProgram } from '../program.ts';
import { withScratchFiles } from '../scratch.ts';
import type { Chart } from './chart.ts';
import { HELMIGNORE } from './helmignore.ts';

export type RenderOptions = {
  values: JsonObject;
  /** Default: the chart's name. */
  releaseName?: string;
  namespace?: string;
  /** What templates see as `.Capabilities`. The default is Helm's own. */
  kubeVersion?: string;
  apiVersions?: string[];
  signal?: AbortSignal;
  timeoutMs?: number;
};

const MAX_RELEASE_NAME = 53;

/** Runs `helm template` from the PATH. Each manifest's origin is the template that gave it. */
export function renderChart(chart: Chart, options: RenderOptions): Promise<Manifest[]> {
  // A folder's `.helmignore` has been heeded, and in an archive it has no effect.
  const files = [...chart.files].filter(([path]) => path !== HELMIGNORE);
  return withScratchFiles(
    [
      ...files.map(([path, bytes]) => [`chart/${path}`, bytes] as const),
      ['values.json', stringifyJson(options.values)],
    ],
    async (folder) => splitOutput(await runHelm(chart, folder, options), chart),
  );
}

async function runHelm(chart: Chart, folder: string, options: RenderOptions): Promise<string> {
  const { kubeVersion, apiVersions = [] } = options;
  const flags = [
    `--values=${join(folder, 'values.json')}`,
    `--namespace=${options.namespace ?? 'default'}`,
    ...(kubeVersion === undefined ? [] : [`--kube-version=${kubeVersion}`]),
    ...apiVersions.map((version) => `--api-versions=${version}`),
    '--skip-tests',
    // A chart's values schema may refer to any URL or file, and Helm would fetch it.
    '--skip-schema-validation',
  ];
  const operands = [options.releaseName ?? releaseNameOf(chart), join(folder, 'chart')];
  const result = await runProgram('helm', ['template', ...flags, '--', ...operands], options);
  if ('output' in result) return result.output;
  const message = `cannot render ${chart.label}: ${result.cause.replaceAll(folder, '')}`;
  throw new SourceError('ReadingObjectsToApplyFailed', message, { stalled: result.stalled });
}

function releaseNameOf({ name }: Chart): string {
  const words = name
    .slice(0, MAX_RELEASE_NAME)
    .toLowerCase()
    .match(/[a-z\d]+/g);
  return words?.join('-') ?? 'release';
}

/**
 * Helm heads each document with `# Source: <chart>/<path>`, which gives its origin. The origin has no line number,
 * since lines of the output do not match those of the template.
 */
function splitOutput(output: string, chart: Chart): Manifest[] {
  const budget = { ...chart.budget };
  return output.split(/^---\r?\n(?=# Source: )/m).flatMap((document) => {
    const [, path = 'templates'] = /^# Source: [^/\n]*\/(.*)/.exec(document) ?? [];
    const origin = { file: `${chart.label}/${path}` };
    return readManifests(document, `${origin.file} (rendered)`, { budget }).map(({ object }) => ({ object, origin }));
  });
}
