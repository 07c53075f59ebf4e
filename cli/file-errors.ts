import { InputError } from '../analyzer/api/errors.ts';
import { codeOf, messageOf } from '../base/errors.ts';

const CAUSES: Record<string, string> = {
  ENOENT: 'no such file or folder',
  ENOTDIR: 'no such file or folder',
  EISDIR: 'this is a folder',
  EACCES: 'permission denied',
  ELOOP: 'a symbolic link that leads to itself',
};

/** Runs a file system call, and words its failure for the user, after the `failed` purpose if there is one. */
export function onFile<T>(file: string, call: (file: string) => T, failed?: string): T {
  try {
    return call(file);
  } catch (error) {
    throw new InputError([failed, CAUSES[codeOf(error)] ?? messageOf(error)].filter(Boolean).join(': '), { file });
  }
}
