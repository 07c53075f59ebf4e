import { randomUUID } from 'node:crypto';
import { existsSync, readFileSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, sep } from 'node:path';
import { InputError } from '../../analyzer/api/errors.ts';
import { isArchive } from '../../sources/charts/archive.ts';
import { onFile } from '../file-errors.ts';

const FAILED = 'cannot write the archive';

/** Where the archive goes, with links resolved. Refuses a place at which writing it would destroy an input. */
export function outputPath(output: string, inputs: string[]): string {
  const refuse = (cause: string): InputError => new InputError(`${FAILED}: ${cause}`, { file: output });
  if (output === '' || output === '-') throw new InputError('--output takes the name of a file, such as crds.tar.gz');
  if (output.endsWith('/')) throw refuse('this is a folder: name a file in it');
  if (!existsSync(output)) return onFile(output, () => join(realpathSync(dirname(output)), basename(output)), FAILED);
  if (!statSync(output).isFile()) throw refuse('this is a folder or a device: name a file');
  const real = realpathSync(output);
  const sources = inputs.filter((input) => existsSync(input)).map((input) => realpathSync(input));
  const isInside = sources.some((source) => real.startsWith(source + sep));
  const holdsOtherData = (): boolean => {
    const earlier = onFile(output, (path) => readFileSync(path), FAILED);
    return earlier.length > 0 && !isArchive(earlier);
  };
  if (sources.includes(real) || (isInside && holdsOtherData())) throw refuse('it is an input: name another file');
  return real;
}

/** The file is whole or as it was, whatever happens on the way. */
export function writeAtomically(path: string, bytes: Uint8Array): void {
  const draft = join(dirname(path), `.crd-guard-${randomUUID()}.tmp`);
  const write = (): void => {
    try {
      writeFileSync(draft, bytes, { flag: 'wx', flush: true });
      renameSync(draft, path);
    } finally {
      rmSync(draft, { force: true });
    }
  };
  onFile(path, write, FAILED);
}
