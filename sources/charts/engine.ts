import type { JsonObject } from '../../base/json.ts';
import type { ProgramOutput } from '../program.ts';

export type RenderOptions = {
  values: JsonObject;
  /** Default: the chart's name. */
  releaseName?: string;
  namespace?: string;
  /** What a chart's templates see as `.Capabilities`. The default is Helm's own. Sherpack cannot be told either. */
  kubeVersion?: string;
  apiVersions?: string[];
  /** Whether test hooks stay in the rendering. */
  tests?: boolean;
  signal?: AbortSignal;
  timeoutMs?: number;
};

/** The options, with their defaults filled in. */
export type RenderSettings = RenderOptions & { releaseName: string; namespace: string };

/** One run of a program that renders templates. */
export type Rendering = {
  program: string;
  /** What goes in the scratch folder. */
  files: (readonly [path: string, content: Uint8Array | string])[];
  args: (folder: string) => string[];
  /** Cuts what the program printed into the text of each template, by its path in the chart. */
  split: (output: string) => { path: string; text: string }[];
  /** Finds the cause in what the program printed as it failed. */
  explain?: (printed: ProgramOutput) => string | undefined;
};
