import { execFile } from 'node:child_process';
import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { readManifests, type Manifest } from '../../analyzer/manifest/read.ts';
import { describeSize } from '../../base/bytes.ts';
import { messageOf } from '../../base/errors.ts';
import { isObject, stringifyJson, type JsonObject } from '../../base/json.ts';
import { textOf } from '../../base/lenient-json.ts';
import { SourceError } from '../errors.ts';
import { DEFAULT_TIMEOUT_MS, MAX_DOWNLOAD_BYTES } from '../limits.ts';
import type { Chart } from './chart.ts';

export type RenderOptions = {
  values: JsonObject;
  /** Default: the chart's name. */
  releaseName?: string;
  namespace?: string;
  signal?: AbortSignal;
  timeoutMs?: number;
};

const MAX_RELEASE_NAME = 53;

/** Runs `helm template` from the PATH. Each manifest's origin is the template that gave it. */
export async function renderChart(chart: Chart, options: RenderOptions): Promise<Manifest[]> {
  const folder = await mkdtemp(join(tmpdir(), 'crd-guard-chart-'));
  try {
    for (const [path, bytes] of chart.files) {
      const file = join(folder, 'chart', path);
      await mkdir(dirname(file), { recursive: true });
      await writeFile(file, bytes);
    }
    await writeFile(join(folder, 'values.json'), stringifyJson(options.values));
    return splitOutput(await runHelm(chart, folder, options), chart);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

async function runHelm(chart: Chart, folder: string, options: RenderOptions): Promise<string> {
  const { signal, timeoutMs: timeout = DEFAULT_TIMEOUT_MS } = options;
  const flags = [
    `--values=${join(folder, 'values.json')}`,
    `--namespace=${options.namespace ?? 'default'}`,
    '--skip-tests',
    // A chart's values schema may refer to any URL or file, and Helm would fetch it.
    '--skip-schema-validation',
  ];
  const operands = [options.releaseName ?? releaseNameOf(chart), join(folder, 'chart')];
  const limits = { signal, timeout, killSignal: 'SIGKILL', maxBuffer: MAX_DOWNLOAD_BYTES } as const;
  try {
    return (await promisify(execFile)('helm', ['template', ...flags, '--', ...operands], limits)).stdout;
  } catch (error) {
    signal?.throwIfAborted();
    const { cause, stalled } = explain(error, timeout);
    const message = `cannot render ${chart.label}: ${cause.replaceAll(folder, '')}`;
    throw new SourceError('ReadingObjectsToApplyFailed', message, { stalled });
  }
}

function releaseNameOf({ name }: Chart): string {
  const words = name
    .slice(0, MAX_RELEASE_NAME)
    .toLowerCase()
    .match(/[a-z\d]+/g);
  return words?.join('-') ?? 'release';
}

function explain(error: unknown, timeoutMs: number): { cause: string; stalled: boolean } {
  const { code, killed, stderr } = isObject(error) ? error : {};
  if (code === 'ENOENT') return { cause: 'the helm program is not on the PATH', stalled: true };
  if (code === 'ERR_CHILD_PROCESS_STDIO_MAXBUFFER') {
    return { cause: `the output is too large: the size limit is ${describeSize(MAX_DOWNLOAD_BYTES)}`, stalled: true };
  }
  if (killed) return { cause: `helm template timed out after ${timeoutMs / 1000} s`, stalled: false };
  const reported = textOf(stderr)?.split(/^Error: |^Use --debug/m)[1];
  const cause = (reported ?? messageOf(error)).trim().replace(/\s+/g, ' ').slice(0, 1000);
  return { cause, stalled: reported !== undefined };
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
