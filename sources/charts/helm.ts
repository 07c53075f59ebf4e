import { join } from 'node:path';
import { stringifyJson } from '../../base/json.ts';
import type { Chart } from './chart.ts';
import type { Rendering, RenderSettings } from './engine.ts';
import { HELMIGNORE } from './helmignore.ts';

/** `helm template`, on a chart with its subcharts. */
export function helmRendering(chart: Chart, settings: RenderSettings): Rendering {
  const { kubeVersion, apiVersions = [] } = settings;
  // A folder's `.helmignore` has been heeded, and in an archive it has no effect.
  const files = [...chart.files].filter(([path]) => path !== HELMIGNORE);
  return {
    program: 'helm',
    files: [
      ...files.map(([path, bytes]) => [`chart/${path}`, bytes] as const),
      ['values.json', stringifyJson(settings.values)],
    ],
    args: (folder) => [
      'template',
      `--values=${join(folder, 'values.json')}`,
      `--namespace=${settings.namespace}`,
      ...(kubeVersion === undefined ? [] : [`--kube-version=${kubeVersion}`]),
      ...apiVersions.map((version) => `--api-versions=${version}`),
      ...(settings.tests ? [] : ['--skip-tests']),
      // A chart's values schema may refer to any URL or file, and Helm would fetch it.
      '--skip-schema-validation',
      '--',
      settings.releaseName,
      join(folder, 'chart'),
    ],
    // Helm heads each document with `# Source: <chart>/<path>`.
    split: (output) =>
      output
        .split(/^---\r?\n(?=# Source: )/m)
        .map((text) => ({ path: /^# Source: [^/\n]*\/(.*)/.exec(text)?.[1] ?? 'templates', text })),
  };
}
