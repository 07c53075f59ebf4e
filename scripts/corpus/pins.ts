// The form of pins.yaml, whose first lines explain it.
import { readFileSync } from 'node:fs';
import { Ajv } from 'ajv';
import { load } from 'js-yaml';

export type Project = {
  repository: string;
  crds: string;
  releases: Record<string, string>;
  helmTemplates?: string[];
  objects: string[];
};

export type CrdBootstrap = { repository: string; commit: string; crd: string; samples: string };

export type Pins = { crdBootstrap: CrdBootstrap; projects: Record<string, Project> };

const TEXT = { type: 'string', minLength: 1 };
const TEXTS = { type: 'array', items: TEXT };
/** Only a whole hash can be fetched, and nobody can move it. */
const COMMIT = { type: 'string', pattern: '^[0-9a-f]{40}$' };

const record = (required: object, optional = {}): object => ({
  type: 'object',
  properties: { ...required, ...optional },
  required: Object.keys(required),
  additionalProperties: false,
});

/** The keys become names of files. */
const byName = (value: object): object => ({
  type: 'object',
  minProperties: 1,
  propertyNames: { pattern: String.raw`^[a-z][\w.-]*$` },
  additionalProperties: value,
});

const SCHEMA = record({
  crdBootstrap: record({ repository: TEXT, commit: COMMIT, crd: TEXT, samples: TEXT }),
  projects: byName(
    record({ repository: TEXT, crds: TEXT, releases: byName(COMMIT), objects: TEXTS }, { helmTemplates: TEXTS }),
  ),
});

export function readPins(file: string): Pins {
  const pins = load(readFileSync(file, 'utf8'), { filename: file });
  const ajv = new Ajv();
  if (!ajv.validate<Pins>(SCHEMA, pins)) throw new Error(ajv.errorsText(ajv.errors, { dataVar: `${file}#` }));
  return pins;
}
