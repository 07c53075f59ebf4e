import { InputError } from '../../analyzer/api/errors.ts';
import { openPath, readStream } from './disk.ts';
import { ADDRESS } from './kinds.ts';
import { CLUSTER, STDIN_LABEL } from './options.ts';
import type { InputFile, Tree } from './tree.ts';

/** The bytes or the folder behind a path, `-`, a URL or `git:REF:PATH`. */
export async function fetchFiles(input: string): Promise<InputFile | Tree> {
  if (input === '-') return readStream(process.stdin, STDIN_LABEL);
  if (input === '') throw new InputError('an input is empty: is a variable not set?');
  if (input === CLUSTER) throw new InputError(`${CLUSTER} is no input here; a file of that name is ./${CLUSTER}`);
  if (input.startsWith('git:')) return (await import('./git.ts')).openGit(input);
  if (ADDRESS.test(input)) return (await import('./remote.ts')).fetchUrl(input);
  return openPath(input);
}
