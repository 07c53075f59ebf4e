import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { optional } from './available.ts';

/** A folder of other projects' files, if the variable is set. A plain clone has none. */
function externalFolder(variable: string): string | undefined {
  const folder = process.env[variable];
  if (folder && !existsSync(folder)) throw new Error(`${variable} is ${folder}, which does not exist`);
  return optional(folder, variable) ? folder : undefined;
}

export const corpusFolder = () => externalFolder('CRD_GUARD_CORPUS');
export const crdBootstrapFolder = () => externalFolder('CRD_GUARD_CRD_BOOTSTRAP');

/** Each project's releases in order, and its objects, as paths of gzipped YAML. */
export function corpusProjects(folder: string) {
  return readdirSync(join(folder, 'releases'))
    .toSorted()
    .map((name) => ({
      name,
      objects: join(folder, 'objects', `${name}.yaml.gz`),
      releases: readdirSync(join(folder, 'releases', name))
        .toSorted()
        .map((file) => ({ tag: file.replace(/^\d+-|\.yaml\.gz$/g, ''), file: join(folder, 'releases', name, file) })),
    }));
}

export function readGzipped(file: string): string {
  return gunzipSync(readFileSync(file)).toString();
}
